"""Code and models from elsewhere: methods and problems in Octave and Julia, and models in CVXPY."""
