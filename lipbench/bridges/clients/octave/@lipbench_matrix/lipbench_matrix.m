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
    factor = 1;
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
      if is_plain(right) && size(right, 1) == left.shape(2)
        result = left.factor * feval(left.product, right);
      elseif is_plain(left) && size(left, 2) == right.shape(1)
        result = right.factor * feval(right.transposed_product, left.').';
      elseif is_number(left)
        result = lipbench_scaled(right, left);
      elseif is_number(right)
        result = lipbench_scaled(left, right);
      else
        given = lipbench_matrix.plain({left, right});
        result = given{1} * given{2};
      end
    end

    function result = mrdivide(left, right)
      if is_number(right)
        result = lipbench_scaled(left, 1 / right);
      else
        given = lipbench_matrix.plain({left, right});
        result = given{1} / given{2};
      end
    end

    function A = uminus(A)
      A = lipbench_scaled(A, -1);
    end

    function B = transpose(A)
      B = lipbench_matrix(A.shape(2), A.shape(1), A.is_sparse, A.transposed_product, A.product, A.fetch);
      B.is_transposed = ~A.is_transposed;
      B.factor = A.factor;
    end

    function B = ctranspose(A)
      B = transpose(A);
    end

    function result = subsref(A, index)
      result = subsref(lipbench_entries(A), index);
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

    function A = lipbench_scaled(A, factor)
      A.factor = A.factor * full(double(factor));
    end

    function matrix = lipbench_entries(A)
      % A process serves one run, and so one matrix.
      persistent fetched
      if isempty(fetched)
        fetched = feval(A.fetch);
      end
      matrix = fetched;
      if A.factor ~= 1
        matrix = A.factor * matrix;
      end
      if A.is_transposed
        matrix = matrix.';
      end
    end
  end

  methods (Static)
    function given = plain(given)
      % Replaces each counted matrix among the arguments by its entries.
      for k = 1:numel(given)
        if is_counted(given{k})
          given{k} = lipbench_entries(given{k});
        end
      end
    end
  end
end

function answer = is_counted(value)
  answer = builtin('isa', value, 'lipbench_matrix');
end

function answer = is_plain(value)
  answer = ~is_counted(value) && ismatrix(value);
end

function answer = is_number(value)
  answer = is_plain(value) && isscalar(value) && isreal(value);
end
