classdef lipbench_matrix
  % The matrix of a least-squares problem, whose products lipbench makes and counts.
  % lipbench/bridges/octave_path.py adds a method for each function that works on the entries.
  properties (Access = private)
    shape
    is_sparse
    product
    transposed_product
    fetch
    is_transposed = false;
  end

  methods
    function A = lipbench_matrix(height, width, is_sparse, product, transposed_product, fetch)
      A.shape = [height, width];
      A.is_sparse = is_sparse;
      A.product = product;
      A.transposed_product = transposed_product;
      A.fetch = fetch;
    end

    function result = mtimes(left, right)
      if ~isobject(right) && ismatrix(right) && size(right, 1) == left.shape(2)
        result = feval(left.product, right);
      elseif ~isobject(left) && ismatrix(left) && size(left, 2) == right.shape(1)
        result = feval(right.transposed_product, left.').';
      else
        given = lipbench_matrix.plain({left, right});
        result = given{1} * given{2};
      end
    end

    function B = transpose(A)
      B = lipbench_matrix(A.shape(2), A.shape(1), A.is_sparse, A.transposed_product, A.product, A.fetch);
      B.is_transposed = ~A.is_transposed;
    end

    function B = ctranspose(A)
      B = transpose(A);
    end

    function result = subsref(A, index)
      result = subsref(entries(A), index);
    end

    function last = end(A, position, count)
      if count == 1
        last = prod(A.shape);
      else
        last = size(A, position);
      end
    end

    function varargout = size(A, varargin)
      [varargout{1:max(1, nargout)}] = size(sparse(A.shape(1), A.shape(2)), varargin{:});
    end

    function count = numel(A, varargin)
      % With indices, the question is how many results indexing gives.
      count = 1;
      if nargin == 1
        count = prod(A.shape);
      end
    end

    function answer = isa(A, kind)
      answer = isa(0, kind);
    end

    function name = class(A), name = 'double'; end
    function count = length(A), count = max(A.shape); end
    function count = rows(A), count = A.shape(1); end
    function count = columns(A), count = A.shape(2); end
    function answer = isnumeric(A), answer = true; end
    function answer = isfloat(A), answer = true; end
    function answer = isreal(A), answer = true; end
    function answer = issparse(A), answer = A.is_sparse; end
    function answer = isscalar(A), answer = all(A.shape == 1); end
    function answer = isvector(A), answer = any(A.shape == 1); end
    function answer = isrow(A), answer = A.shape(1) == 1; end
    function answer = iscolumn(A), answer = A.shape(2) == 1; end
    function answer = issquare(A), answer = A.shape(1) == A.shape(2); end
    function disp(A), fprintf('  a counted %dx%d matrix\n', A.shape); end

    function matrix = entries(A)
      % A process serves one run, and so one matrix.
      persistent fetched
      if isempty(fetched)
        fetched = feval(A.fetch);
      end
      matrix = fetched;
      if A.is_transposed
        matrix = matrix.';
      end
    end
  end

  methods (Static)
    function given = plain(given)
      % Replaces each counted matrix among the arguments by its entries.
      for k = 1:numel(given)
        if builtin('isa', given{k}, 'lipbench_matrix')
          given{k} = entries(given{k});
        end
      end
    end
  end
end
