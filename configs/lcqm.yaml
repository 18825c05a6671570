# Melo, Monteiro and Wang's paper on θ-IPAAL, Tables 1 to 3.
#
# The cases and the solvers are as the paper prints them, and the readings change that for the main tables.
# Table 1 follows from the solvers' parameters. docs/papers/melo-monteiro-wang.md gives the account.
experiments:
  - name: lcqm-small
    about: >-
      A nonconvex quadratic problem in a semidefinite matrix, with linear equalities and curvature between −m and L.
      The method forgets the share θ of its multiplier at each update. The count is of the iterations of its inner
      accelerated composite gradient method (ACG), and a cycle is one value of the penalty. One draw serves every
      row, so rows with equal L/m nearly coincide, and are not independent evidence.
    problem: lcqm
    cases:
      - {<<: &small {l: 5, n: 20, density: 0.05, rhs: uniform}, L: [1e4, 1e5, 1e6], m: 1}
      - {<<: *small, L: 1e7, m: [10, 100, 1000]}
    seeds: 10
    tolerance: 1e-4
    limits: {evaluations: 1e7}
    published: melo-monteiro-wang-ipaal-table2
    solvers: &solvers
      - &ipaal
        method: ipaal
        label: theoretical θ=1
        version: theoretical
        theta: 1
        c1_factor: 1e-5
        growth: 5
        acg_step: averaged
        line_search: false
      - {<<: *ipaal, label: theoretical θ=0.5, theta: 0.5}
      - {<<: *ipaal, label: theoretical θ=0.1, theta: 0.1}
      - {<<: *ipaal, label: constant θ=1, version: constant, theta: 1}
      - {<<: *ipaal, label: constant θ=0.5, version: constant, theta: 0.5}
      - {<<: *ipaal, label: constant θ=0.1, version: constant, theta: 0.1}
      - {<<: *ipaal, label: constant θ=0, version: constant, theta: 0}
    readings:
      - &feasible
        name: feasible-b
        reason: b is 𝒜(I/n). Drawn uniformly, it rarely leaves a feasible point.
        contradicts: Section 6, which draws b from U[0, 1]
        cases: {rhs: feasible}
      - <<: &prox-gradient
          name: prox-gradient-step
          reason: ACG takes a proximal gradient step, as a co-author's public code does. The paper allows variants.
          parameters: {acg_step: prox_gradient}
        chosen_on: &first-cells {L: [1e4, 1e5], solver: [constant θ=0.1, constant θ=0]}
      - <<: &search
          name: curvature-search
          reason: ACG searches for its curvature, as that code does. With a fixed one, a call costs too much.
          contradicts: Section 2.2, where ACG has the fixed curvature M_s
          parameters: {line_search: true}
        chosen_on: *first-cells
    # An infeasible instance runs to the limit, which is over twice the published counts of these solvers.
    controls:
      cases: {<<: *small, L: [1e4, 1e5], m: 1}
      seeds: 3
      solvers: &constant [constant θ=1, constant θ=0.5, constant θ=0.1, constant θ=0]
      limits: {evaluations: 2e5}
    presets:
      quick:
        cases: {<<: *small, L: [1e4, 1e5], m: 1}
        seeds: 5
        controls: {cases: {<<: *small, L: 1e4, m: 1}, seeds: 1, solvers: *constant, limits: {evaluations: 6e4}}
      smoke: &smoke
        cases: {l: 2, n: 6, L: 100, m: 1, rhs: uniform}
        seeds: 1
        tolerance: 1e-2
        controls: {limits: {evaluations: 500}}

  - name: lcqm-large
    about: The same, with a matrix of order 100 and 25 equalities.
    problem: lcqm
    cases:
      - {<<: &large {l: 25, n: 100, density: 0.01, rhs: uniform}, L: [1e4, 1e5, 1e6], m: 1}
      - {<<: *large, L: 1e7, m: [10, 100, 1000]}
    seeds: 5
    tolerance: 1e-4
    limits: {evaluations: 2e7}
    published: melo-monteiro-wang-ipaal-table3
    solvers: *solvers
    readings: [*feasible, *prox-gradient, *search]
    controls: {cases: &first-large {<<: *large, L: 1e4, m: 1}, seeds: 1, solvers: *constant, limits: {evaluations: 2e5}}
    presets:
      quick:
        cases: *first-large
        seeds: 1
        controls: {solvers: [constant θ=0.1, constant θ=0], limits: {evaluations: 4e4}}
      smoke: {<<: *smoke, cases: {l: 3, n: 10, L: 100, m: 1, rhs: uniform}}

  # A further control: the first rows of Table 2 with a feasible b, and with ACG as it is printed.
  - name: lcqm-printed-acg
    about: A control, with a feasible problem and the inner method as printed.
    problem: lcqm
    cases: {l: 5, n: 20, density: 0.05, L: [1e4, 1e5], m: 1}
    seeds: 5
    tolerance: 1e-4
    limits: {evaluations: 1e7}
    published: melo-monteiro-wang-ipaal-table2
    solvers: *solvers
    presets:
      quick: {cases: {l: 5, n: 20, density: 0.05, L: 1e4, m: 1}, seeds: 1}
      smoke: {cases: {l: 2, n: 6, L: 100, m: 1}, seeds: 1, tolerance: 1e-2}
