"""Speed, memory and accuracy, measured side by side. `make benchmark` runs them all."""

import os

# Comparisons are made on one core, and these must be set before NumPy loads.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
