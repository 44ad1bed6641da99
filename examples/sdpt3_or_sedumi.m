% Solve an exported .mat file with your own copy of SDPT3 or SeDuMi, under Octave:
%
%     octave-cli -qf sdpt3_or_sedumi.m SOLVER FOLDER PROBLEM SOLUTION [TOLERANCE]
%
% SOLVER is sdpt3 or sedumi, and FOLDER holds it, compiled. Without a tolerance it keeps its own.
% The last line printed is the solver's account, as `nnps-bench run --solver` reads it.
%
% Our problem is the dual one of both solvers. So their y is our answer, their "dual infeasible"
% is our "infeasible", and their "primal infeasible" is our "unbounded".
1;

function [y, status, iterations, raw] = with_sdpt3(problem, tolerance)
  options = struct('printlevel', 0);
  if ~isempty(tolerance)
    options.gaptol = tolerance;
  end
  [blk, At, C, b] = read_sedumi(problem.A, problem.b, problem.c, problem.K);
  [~, ~, y, ~, info] = sqlp(blk, At, C, b, options);
  switch info.termcode
    case 0, status = 'optimal';
    case 1, status = 'unbounded';
    case 2, status = 'infeasible';
    case 3, status = 'error';  % the iterates diverge
    case -6, status = 'iteration_limit';
    otherwise, status = 'inaccurate';  % no more progress; y is its best iterate
  end
  iterations = info.iter;
  raw = sprintf('termcode=%d', info.termcode);
end

function [y, status, iterations, raw] = with_sedumi(problem, tolerance)
  options = struct('fid', 0);
  if ~isempty(tolerance)
    options.eps = tolerance;
  end
  [~, y, given] = sedumi(problem.A, problem.b, problem.c, problem.K, options);
  info = struct('pinf', 0, 'dinf', 0, 'numerr', 0, 'iter', 0);  % an early return sets only some
  for [value, key] = given
    info.(key) = value;
  end
  if info.numerr == 2
    status = 'error';
  elseif info.dinf
    status = 'infeasible';
  elseif info.pinf
    status = 'unbounded';
  elseif info.numerr == 1
    status = 'inaccurate';
  else
    status = 'optimal';
  end
  iterations = info.iter;
  raw = sprintf('numerr=%d pinf=%d dinf=%d', info.numerr, info.pinf, info.dinf);
end

words = argv();
if ~any(numel(words) == [4, 5]) || ~any(strcmp(words{1}, {'sdpt3', 'sedumi'}))
  error('give sdpt3 or sedumi, its folder, the problem, the solution, and perhaps a tolerance');
end
[solver, folder, problem_file, solution_file] = words{1:4};
if ~exist(fullfile(folder, [solver '.m']), 'file')
  error('the folder %s does not hold %s.m', folder, solver);
end
crash_dumps_octave_core(false);  % or a time limit would leave a file in the working folder
warning('off', 'all');
addpath(genpath(folder));
problem = load(problem_file);

start = tic();
[y, status, iterations, raw] = feval(['with_' solver], problem, str2double(words(5:end)));
seconds = toc(start);

dlmwrite(solution_file, full(y), 'precision', '%.17g');
printf('\nnnps-bench status=%s iterations=%d seconds=%.6f %s\n', status, iterations, seconds, raw);
