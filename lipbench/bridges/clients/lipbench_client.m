function lipbench_client()
  % Runs methods for lipbench. lipbench/bridges/protocol.py describes the messages.
  pipes = struct('in', fopen(getenv('LIPBENCH_READ'), 'r'), 'out', fopen(getenv('LIPBENCH_WRITE'), 'w'));
  if exist('OCTAVE_VERSION', 'builtin')
    crash_dumps_octave_core(false);
    more('off');
  end
  while true
    request = receive(pipes);
    try
      reply = [{'return'}, serve(request{:})];
      reply = encode(reply);
    catch failure
      reply = encode({'error', located(failure)});
    end
    send(pipes, reply);
  end
end

function results = serve(command, file, problem, tolerance, parameters, seed)
  [folder, name] = fileparts(file);
  cd(folder);
  addpath(folder);
  given = {problem, tolerance, parameters};
  inputs = nargin(name);  % This loads the file.
  outputs = 1 + (nargout(name) > 1 && (isfield(problem, 'multiplier0') || isfield(problem, 'y0')));
  results = {};
  if strcmp(command, 'run')
    if exist('OCTAVE_VERSION', 'builtin')
      rand('twister', seed);
      randn('twister', seed + 1);
    else
      rng(seed);
    end
    results = cell(1, outputs);
    [results{:}] = feval(name, given{1:min(3, inputs + 9 * (inputs < 0))});
  end
end

function text = located(failure)
  text = failure.message;
  for frame = failure.stack(:)'
    is_library = strncmp(frame.file, matlabroot(), length(matlabroot())) && ~isempty(strfind(frame.file, 'octave/'));
    if frame.line > 0 && ~isempty(frame.file) && ~is_library && isempty(strfind(frame.file, mfilename()))
      [~, name, suffix] = fileparts(frame.file);
      text = sprintf('%s%s:%d: %s', name, suffix, frame.line, text);
      return
    end
  end
end

function varargout = call(pipes, name, varargin)
  if strcmp(name, 'sample_gradient') && islogical(varargin{end})
    varargin{end} = find(varargin{end});
  end
  send(pipes, encode([{'call', name}, varargin]));
  reply = receive(pipes);
  if strcmp(reply{1}, 'stop')
    error('lipbench:stop', '%s', reply{2});
  end
  varargout = reply(2:end);
end

function send(pipes, body)
  fwrite(pipes.out, [numel(body); body], 'double');
  if exist('OCTAVE_VERSION', 'builtin')
    fflush(pipes.out);
  end
end

function message = receive(pipes)
  count = fread(pipes.in, 1, 'double');
  if isempty(count)
    exit(0);
  end
  message = decode(fread(pipes.in, count, 'double'), 1, pipes);
end

function body = encode(value)
  if iscell(value)
    parts = cellfun(@encode, value(:), 'UniformOutput', false);
    body = vertcat(2, numel(value), parts{:});
  elseif ischar(value)
    body = [1; numel(value); double(value(:))];
  elseif ~isreal(value)
    error('lipbench takes real numbers, and was given a %s that is not one', class(value));
  else
    entries = permute(full(double(value)), ndims(value):-1:1);
    body = [0; ndims(value); size(value)'; entries(:)];
  end
end

function [value, at] = decode(body, at, pipes)
  kind = body(at);
  count = body(at + 1);
  at = at + 2;
  if kind == 0
    shape = body(at:at + count - 1)';
    value = body(at + count:at + count + prod(shape) - 1);
    value = value(:);
    at = at + count + numel(value);
    if count > 1
      value = permute(reshape(value, fliplr(shape)), count:-1:1);
    end
  elseif kind == 1 || kind == 6
    value = char(body(at:at + count - 1)');
    at = at + count;
    if kind == 6
      name = value;
      value = @(varargin) call(pipes, name, varargin{:});
    end
  elseif kind == 2
    value = cell(1, count);
    for k = 1:count
      [value{k}, at] = decode(body, at, pipes);
    end
  elseif kind == 3
    value = struct();
    for k = 1:count
      [name, at] = decode(body, at, pipes);
      [value.(name), at] = decode(body, at, pipes);
    end
  elseif kind == 4
    value = count;
  else
    value = logical(count);
  end
end
