plugins: [accuracy.py]
experiments:
  - name: accuracy
    problem: classes
    cases: {samples: 1000}
    seeds: 5
    criterion: budget
    limits: {evaluations: 100}
    track: [accuracy]
    solvers:
      - {method: gradient_descent, label: Gradient descent, tune: {step: [1, 4, 16, 64]}}
      - {method: fista, label: FISTA, tune: {step: [1, 4, 16, 64]}}
    tuning: {metric: accuracy}
    tables:
      - {name: reached, metric: accuracy, statistic: mean, spread: true}
    figures:
      - {name: held-out, y: accuracy, band: true, ylabel: Accuracy on held-out samples, ylim: [0.6, 1]}
