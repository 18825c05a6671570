function lipbench_client(~)
  % Runs a method or a problem for lipbench. lipbench/bridges/protocol.py describes the messages.
  % With an argument, it only tells lipbench of the folders in which Octave finds files.
  if nargin > 0
    tell_folders();
    return
  end
  if is_octave()
    crash_dumps_octave_core(false);
    more('off');
  end
  before = warning('off', 'Octave:shadowed-function');
  addpath(fullfile(getenv('LIPBENCH_CLIENT'), 'keys'));
  if is_octave()
    addpath(fullfile(getenv('LIPBENCH_CLIENT'), 'places'));
  end
  warning(before);
  problem = struct();
  while true
    request = receive();
    try
      switch request{1}
        case 'generate'
          [problem, description] = generate(request{2:end});
          reply = [2; 2; encode('return'); description];
        case 'evaluate'
          reply = encode({'return', feval(problem.(request{2}), request{3:end})});
        otherwise
          reply = encode([{'return'}, serve(request{:})]);
      end
    catch failure
      reply = encode({'error', located(failure)});
    end
    send(reply);
  end
end

function answer = is_octave()
  answer = exist('OCTAVE_VERSION', 'builtin') > 0;
end

function name = enter(file)
  [folder, name] = fileparts(file);
  cd(folder);
  addpath(folder);
end

function tell_folders()
  persistent told
  now = [pwd(), pathsep(), builtin('path')];
  if ~strcmp(now, told)
    told = now;
    folders = regexp(now, pathsep(), 'split');
    is_installed = ~cellfun('isempty', regexp(folders, '/(share|lib\w*)/(.*/)?octave/', 'once'));
    folders = folders(~is_installed & strncmp(folders, '/', 1));
    send(encode([{'uses'}, folders]));
    receive();
  end
end

function seed_generators(seed, normal_seed)
  if is_octave()
    rand('twister', seed);
    randn('twister', normal_seed);
    rande('twister', seed);
    randg('twister', seed);
    randp('twister', seed);
  else
    rng(seed);
  end
end

function given = accepted(name, given)
  % Returns as many of the arguments as the function takes.
  if nargin(name) >= 0
    given = given(1:min(end, nargin(name)));
  end
end

function results = serve(command, file, problem, tolerance, parameters, seed)
  name = enter(file);
  given = accepted(name, {problem, tolerance, parameters});  % This loads the file.
  outputs = 1 + (nargout(name) > 1 && (isfield(problem, 'multiplier0') || isfield(problem, 'y0')));
  results = {};
  if strcmp(command, 'run')
    seed_generators(seed, seed + 1);
    results = cell(1, outputs);
    [results{:}] = feval(name, given{:});
  end
end

function [problem, description] = generate(file, parameters, seed, data_names)
  % Returns the problem, and the encoded record of its functions and of the data that lipbench asks for.
  name = enter(file);
  given = accepted(name, {parameters});
  seed_generators(seed, seed);
  problem = feval(name, given{:});
  if ~isstruct(problem) || ~isscalar(problem)
    error('%s.m should return one struct, and gave a %s of size %s', name, class(problem), mat2str(size(problem)));
  end
  parts = {};
  for field = fieldnames(problem)'
    value = problem.(field{1});
    if isa(value, 'function_handle')
      parts{end + 1} = [encode(field{1}); encode_text(6, field{1})];
    elseif any(strcmp(field{1}, data_names))
      parts{end + 1} = [encode(field{1}); encode(value)];
    end
  end
  description = vertcat(3, numel(parts), parts{:});
end

function text = located(failure)
  text = failure.message;
  for frame = failure.stack(:)'
    is_library = strncmp(frame.file, matlabroot(), length(matlabroot())) && ~isempty(strfind(frame.file, 'octave/'));
    is_client = ~isempty(strfind(frame.file, getenv('LIPBENCH_CLIENT')));
    if frame.line > 0 && ~isempty(frame.file) && ~is_library && ~is_client
      [~, name, suffix] = fileparts(frame.file);
      text = sprintf('%s%s:%d: %s', name, suffix, frame.line, text);
      return
    end
  end
end

function varargout = call(name, varargin)
  if strcmp(name, 'sample_gradient') && islogical(varargin{end})
    varargin{end} = find(varargin{end});
  end
  send(encode([{'call', name}, varargin]));
  reply = receive();
  if strcmp(reply{1}, 'stop')
    error('lipbench:stop', '%s', reply{2});
  end
  varargout = reply(2:end);
end

function id = pipe_id(which)
  % Returns the pipe to read (1) or to write (2). It is opened again if the code has closed it.
  persistent ids paths
  if isempty(ids)
    ids = [-1, -1];
    paths = {getenv('LIPBENCH_READ'), getenv('LIPBENCH_WRITE')};
  end
  if ids(which) < 0 || ~strcmp(fopen(ids(which)), paths{which})
    modes = 'rw';
    ids(which) = fopen(paths{which}, modes(which));
  end
  id = ids(which);
end

function send(body)
  id = pipe_id(2);
  fwrite(id, [numel(body); body], 'double');
  if is_octave()
    fflush(stdout);
    fflush(id);
  end
end

function message = receive()
  id = pipe_id(1);
  count = fread(id, 1, 'double');
  if isempty(count)
    exit(0);
  end
  message = decode(fread(id, count, 'double'), 1);
end

function body = encode_text(kind, text)
  % A character is a byte of UTF-8 in Octave, and a unit of UTF-16 in MATLAB.
  text = text(:)';
  if any(double(text) > 127) && ~is_octave()
    text = unicode2native(text, 'UTF-8');
  end
  body = [kind; numel(text); double(text(:))];
end

function text = decode_text(bytes)
  if any(bytes > 127) && ~is_octave()
    text = native2unicode(uint8(bytes'), 'UTF-8');
  elseif isempty(bytes)
    text = '';
  else
    text = char(bytes');
  end
end

function body = encode(value)
  if iscell(value)
    parts = cellfun(@encode, value(:), 'UniformOutput', false);
    body = vertcat(2, numel(value), parts{:});
  elseif ischar(value) || isstring(value)
    body = encode_text(1, char(value));
  elseif ~isreal(value)
    error('lipbench takes only real numbers and arrays of them, but was given a complex or non-numeric value (of class %s)', class(value));
  elseif issparse(value)
    [i, j, entries] = find(value);
    body = encode({size(value, 1), size(value, 2), i, j, entries});
    body(1) = 8;
  else
    body = [0; ndims(value); size(value)'; full(double(value(:)))];
  end
end

function [value, at] = decode(body, at)
  kind = body(at);
  count = body(at + 1);
  at = at + 2;
  if kind == 0 || kind == 4 || kind == 5
    shape = [body(at:at + count - 1)', 1, 1];
    value = reshape(body(at + count:at + count + prod(shape) - 1), shape);
    at = at + count + numel(value);
    if kind == 5
      value = logical(value);
    end
  elseif kind == 1 || kind == 6
    value = decode_text(body(at:at + count - 1));
    at = at + count;
    if kind == 6
      name = value;
      value = @(varargin) call(name, varargin{:});
    end
  elseif kind == 3
    value = struct();
    for k = 1:count
      [name, at] = decode(body, at);
      [value.(name), at] = decode(body, at);
    end
  else
    value = cell(1, count);
    for k = 1:count
      [value{k}, at] = decode(body, at);
    end
    if kind == 7
      value = lipbench_matrix(value{:});
    elseif kind == 8
      value = sparse(value{3:5}, value{1:2});
    end
  end
end
