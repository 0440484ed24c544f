# From the root of a clone:  docker build -f cluster/kubernetes/Dockerfile -t bnp-dist:0.1.0 .
FROM python:3.11-slim

COPY pyproject.toml README.md /src/
COPY bnp_dist /src/bnp_dist
RUN pip install --no-cache-dir /src && useradd --create-home --uid 1000 solver

# The kernels are not compiled here, because they are made for the processor that runs them.
# These settings are for the operator's own `ray health-check`; bnp-dist applies them itself.
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0
USER 1000
WORKDIR /home/solver
