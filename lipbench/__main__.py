from lipbench.cli import launch

launch()
