# Nonconvex constraints: Hock and Schittkowski's problems, from CUTEst.
#
# It needs the extras .[cutest] and .[peers]. docs/nonlinear.md gives the results, and shows how to select other problems.
title: Nonconvex constraints
experiments:
  - name: hock-schittkowski
    about: >-
      Nonlinear programs from the standard test set of Hock and Schittkowski. A run's cost is the total number of
      function values, gradients and Hessians that it evaluates. We count the gradient and the constraints' Jacobian
      at one point as a single evaluation, since each solver asks for the Jacobian only together with a gradient.
    problem: cutest
    cases: {name: ["HS[0-9]", "HS[0-9][0-9]", "HS[0-9][0-9][0-9]"]}
    tolerance: 1e-6
    limits: {seconds: 30}
    solvers:
      - safeguarded_al
      - {method: ipopt, label: Ipopt}
      - {method: slsqp, label: SLSQP}
      - {method: alpaqa, label: alpaqa}
    cost: {function_evals: 1, gradient_evals: 1, jacobian: 0, hessian_evals: 1}
    figures:
      - {name: profile, kind: performance_profile, metric: cost}
    presets:
      quick: {cases: {name: [HS6, HS15, HS16, HS21, HS27, HS35, HS39, HS43, HS65, HS71, HS77, HS100]}}
      smoke: {cases: {name: [HS6, HS71]}}
