"""The estimator of the influence coefficients. It takes arrays, and knows nothing of a job."""
