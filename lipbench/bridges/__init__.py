"""Code and models from elsewhere: methods in Octave and Julia, and problems in CVXPY."""
