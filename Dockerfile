FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PORT=8050 FSDASH_HOME=/data NUMBA_CACHE_DIR=/app/kernels
WORKDIR /app

# The libraries come first, so that a change to fsdash reuses their layer.
COPY requirements.txt requirements-dev.txt ./
RUN python -m pip install --no-cache-dir -r requirements.txt

COPY pyproject.toml README.md source/
COPY fsdash source/fsdash
COPY assets source/assets
COPY sample_data source/sample_data
RUN python -m pip install --no-cache-dir -c requirements-dev.txt "./source[celery]"

# Any user id may run the image: it reads the kernels, and makes private folders in /data.
RUN useradd --uid 1000 --create-home fsdash && install -d -o fsdash -m 755 /app/kernels \
    && install -d -m 1777 /data
USER 1000
RUN python -m fsdash.jobs.kernels

VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD python -c "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:%s/healthz' % os.environ['PORT'])"
CMD ["fsdash", "serve", "--host", "0.0.0.0", "--no-browser"]
