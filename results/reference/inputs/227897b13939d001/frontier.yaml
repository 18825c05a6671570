# Our own methods, beside each paper's best method and the peers.
#
# docs/performance.md gives the results.
# The first solver of an experiment is the one that the others are compared with.
title: Our own methods beside their rivals
experiments:
  # Against each paper's best method, on the paper's rows and at its tolerance.
  - name: frontier-box-qcqp
    about: >-
      This experiment compares lipbench's own method adaptive_al with Algorithm 3.1, the best method in Lu and Mei's
      paper on accelerated gradient methods. The problems are convex quadratic programs with quadratic constraints and
      bounds on the variables.
    problem: box_qcqp
    cases: &qcqp-rows {n: [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]}
    seeds: 10
    tolerance: 1e-2
    solvers: &qcqp-solvers [adaptive_al, {method: prox_al, label: Algorithm 3.1}]
    presets: &qcqp-presets
      quick: {cases: {n: [100, 200, 300]}, seeds: 3}
      smoke: {cases: {n: 30}, seeds: 1}

  - name: frontier-free-qcqp
    about: >-
      This experiment compares lipbench's own method adaptive_al with Algorithm 3.1, the best method in Lu and Mei's
      paper on accelerated gradient methods. The problems are convex quadratic programs with quadratic constraints and
      no bounds on the variables.
    problem: qcqp
    cases: *qcqp-rows
    seeds: 10
    tolerance: 1e-2
    solvers: *qcqp-solvers
    presets: *qcqp-presets

  - name: frontier-saddle
    about: >-
      This experiment compares lipbench's own method anderson with Algorithm 2, the best method in Lu and Mei's paper
      on primal-dual extrapolation. The problems are that paper's saddle point problems with quartic terms.
    problem: quartic_saddle
    cases: &saddle-rows
      - &saddle-1 {n: 100, m: 10, l: 500, q: 100}
      - &saddle-2 {n: 200, m: 20, l: 1000, q: 200}
      - {n: 300, m: 30, l: 1500, q: 300}
      - {n: 400, m: 40, l: 2000, q: 400}
      - {n: 500, m: 50, l: 2500, q: 500}
      - {n: 600, m: 60, l: 3000, q: 600}
      - {n: 700, m: 70, l: 3500, q: 700}
      - {n: 800, m: 80, l: 4000, q: 800}
      - {n: 900, m: 90, l: 4500, q: 900}
      - {n: 1000, m: 100, l: 5000, q: 1000}
    seeds: 10
    tolerance: 1e-4
    limits: &saddle-limits {evaluations: 1e6}
    solvers: [anderson, {method: extrapolation, label: Algorithm 2}]
    presets: &saddle-presets
      quick: {cases: [*saddle-1, *saddle-2], seeds: 3, limits: {evaluations: 3e5}}
      smoke: {cases: {n: 20, m: 5, l: 100, q: 20}, seeds: 1, limits: {evaluations: 2e4}}

  - name: frontier-lcqm
    about: >-
      This experiment compares lipbench's own method adaptive_ipaal with the best method in Melo, Monteiro and Wang's
      paper, which is labelled “constant θ=0”. The problems are that paper's nonconvex quadratic problems, whose
      variable is a matrix.
    problem: lcqm
    cases: &lcqm-rows
      - {l: 5, n: 20, density: 0.05, L: [1e4, 1e5, 1e6], m: 1}
      - {l: 5, n: 20, density: 0.05, L: 1e7, m: [10, 100, 1000]}
      - {l: 25, n: 100, density: 0.01, L: [1e4, 1e5, 1e6], m: 1}
      - {l: 25, n: 100, density: 0.01, L: 1e7, m: [10, 100, 1000]}
    seeds: 10
    tolerance: 1e-4
    solvers: [adaptive_ipaal, {method: ipaal, label: constant θ=0, version: constant, theta: 0}]
    presets: &lcqm-presets
      quick: {cases: {l: 5, n: 20, density: 0.05, L: [1e4, 1e5, 1e6], m: 1}, seeds: 3}
      smoke: {cases: {l: 2, n: 6, L: 100, m: 1}, seeds: 1}

  # pdhg is compared with the published counts. Our runs of the paper's Algorithm 2 need several times more.
  - name: frontier-lp
    about: >-
      This experiment runs lipbench's own method pdhg on random linear programs, of the sizes in Lu and Zhou's paper
      on augmented Lagrangian methods.
    problem: lp
    cases: &lp-rows
      - {n: 1000, m: [100, 500, 900], density: [0.01, 0.05, 0.1]}
      - {n: 5000, m: [500, 2500, 4500], density: [0.01, 0.05, 0.1]}
      - {n: 10000, m: [1000, 5000], density: 0.01}
    seeds: 10
    tolerance: 1e-2
    limits: &lp-limits {evaluations: 2e6}
    solvers: [pdhg]
    presets: &lp-presets
      quick: {cases: {n: 1000, m: [100, 500], density: [0.01, 0.1]}, seeds: 3}
      smoke: {cases: {n: 20, m: 4, density: 0.5}, seeds: 1}

  # The same problems at a tolerance of 1e-6, to see how many our methods still solve.
  - name: tight-box-qcqp
    about: >-
      This experiment tests whether lipbench's own method adaptive_al reaches a tight tolerance. The problems are
      convex quadratic programs with quadratic constraints and bounds on the variables.
    problem: box_qcqp
    cases: *qcqp-rows
    seeds: 10
    tolerance: 1e-6
    solvers: [adaptive_al]
    presets: *qcqp-presets

  - name: tight-free-qcqp
    about: >-
      This experiment tests whether lipbench's own method adaptive_al reaches a tight tolerance. The problems are
      convex quadratic programs with quadratic constraints and no bounds on the variables.
    problem: qcqp
    cases: *qcqp-rows
    seeds: 10
    tolerance: 1e-6
    solvers: [adaptive_al]
    presets: *qcqp-presets

  - name: tight-saddle
    about: >-
      This experiment tests whether lipbench's own method anderson reaches a tight tolerance, on saddle point problems
      with quartic terms.
    problem: quartic_saddle
    cases: *saddle-rows
    seeds: 10
    tolerance: 1e-6
    limits: *saddle-limits
    solvers: [anderson]
    presets: *saddle-presets

  - name: tight-lcqm
    about: >-
      This experiment tests whether lipbench's own method adaptive_ipaal reaches a tight tolerance, on nonconvex
      quadratic problems whose variable is a matrix.
    problem: lcqm
    cases: *lcqm-rows
    seeds: 10
    tolerance: 1e-6
    solvers: [adaptive_ipaal]
    presets: *lcqm-presets

  - name: tight-lp
    about: >-
      This experiment tests whether lipbench's own method pdhg reaches a tight tolerance, on random linear programs.
    problem: lp
    cases: *lp-rows
    seeds: 2 # each takes 15 CPU-minutes
    tolerance: 1e-6
    limits: *lp-limits
    solvers: [pdhg]
    presets: *lp-presets

  # Against the peers, in CPU time. These need the peers extra. A time limit applies to each attempt.
  - name: peers-box-qcqp
    about: >-
      This experiment compares the CPU time of lipbench's own method adaptive_al with that of solvers from other
      packages. The problems are convex quadratic programs with quadratic constraints and bounds on the variables.
    problem: box_qcqp
    cases: &peer-sizes {n: [300, 400, 500]}
    seeds: 1
    tolerance: 1e-2
    limits: &qcqp-seconds {seconds: 10}
    solvers: &conic-peers
      - adaptive_al
      - {method: ipopt, label: Ipopt}
      - {method: alpaqa, label: alpaqa}
      - {method: clarabel, label: Clarabel}
      - {method: scs, label: SCS}
    presets: &small-qcqp
      quick: {cases: {n: 100}}
      smoke: {cases: {n: 30}}

  - name: peers-free-qcqp
    about: >-
      This experiment compares the CPU time of lipbench's own method adaptive_al with that of solvers from other
      packages. The problems are convex quadratic programs with quadratic constraints and no bounds on the variables.
    problem: qcqp
    cases: *peer-sizes
    seeds: 1
    tolerance: 1e-2
    limits: *qcqp-seconds
    solvers: *conic-peers
    presets: *small-qcqp

  - name: peers-lp-first-order
    about: >-
      This experiment compares the CPU time of lipbench's own method pdhg with that of first-order solvers from other
      packages, on random linear programs.
    problem: lp
    cases: &large-lps # the paper's rows with at least 25,000 nonzeros
      - {n: 1000, m: [500, 900], density: [0.05, 0.1]}
      - {n: 5000, m: [500, 2500, 4500], density: [0.01, 0.05, 0.1]}
      - {n: 10000, m: [1000, 5000], density: 0.01}
    seeds: 1
    tolerance: 1e-2
    limits: {seconds: 900}
    solvers:
      - pdhg
      - {method: highs, label: HiGHS PDLP, solver: pdlp}
      - {method: pdlp, label: OR-Tools PDLP, presolve: false} # its presolver did not speed it up on these random matrices
    presets: &small-lp
      quick: {cases: {n: 1000, m: 500, density: 0.05}}
      smoke: {cases: {n: 20, m: 4, density: 0.5}}

  # The factors of a large random matrix are dense, so the solvers that factorise get a shorter limit.
  - name: peers-lp-factorising
    about: >-
      This experiment compares the CPU time of lipbench's own method pdhg with that of the simplex and interior-point
      solvers of HiGHS, which factorise matrices. The problems are random linear programs.
    problem: lp
    cases: *large-lps
    seeds: 1
    tolerance: 1e-2
    limits: {seconds: 60}
    solvers: [pdhg, {method: highs, label: HiGHS simplex, solver: simplex}, {method: highs, label: HiGHS IPM, solver: ipm}]
    presets: *small-lp
