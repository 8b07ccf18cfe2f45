FROM python:3.11.14-slim-bookworm

# The workers already use every core, and each waiting thread would get a memory arena of its own.
ENV PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1 MALLOC_ARENA_MAX=2
ENV TROPHICLAB_CACHE_DIR=/app/cache TROPHICLAB_LOG=summary
WORKDIR /app

COPY requirements.txt ./
RUN python -m venv /app/venv && /app/venv/bin/pip install --no-cache-dir -r requirements.txt

COPY pyproject.toml README.md LICENSE app.py source/
COPY assets source/assets
COPY components source/components
COPY engine source/engine
RUN /app/venv/bin/pip install --no-cache-dir --no-deps ./source && rm -r source
# Compile the kernels now, so that a container starts at once.
RUN /app/venv/bin/python -c "import app" && chmod -R a+rX /app/cache

# This folder is writable even under a read-only root.
ENV TMPDIR=/dev/shm
USER 10001
EXPOSE 8050
HEALTHCHECK --start-period=90s --interval=15s CMD ["/app/venv/bin/python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8050/health', timeout=5)"]
CMD ["/app/venv/bin/trophiclab", "serve", "--host", "0.0.0.0", "--port", "8050"]
