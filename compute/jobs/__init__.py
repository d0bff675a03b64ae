"""Long computations, cut into stored chunks: each kind of job, and the scheduler and runners that compute them."""
