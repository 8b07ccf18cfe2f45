FROM python:3.11.14-slim-bookworm

ENV PYTHONUNBUFFERED=1 TROPHICLAB_CACHE_DIR=/app/cache
WORKDIR /app

COPY requirements.txt ./
RUN python -m venv /app/venv && /app/venv/bin/pip install --no-cache-dir -r requirements.txt

COPY pyproject.toml README.md app.py source/
COPY assets source/assets
COPY components source/components
COPY engine source/engine
RUN /app/venv/bin/pip install --no-cache-dir --no-deps ./source && rm -r source
# Compile the kernels now, so that a container starts at once.
RUN /app/venv/bin/python -c "import app" && chmod -R a+rX /app/cache

USER 10001
EXPOSE 8050
HEALTHCHECK --start-period=90s CMD ["/app/venv/bin/python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/health', timeout=5)"]
CMD ["/app/venv/bin/trophiclab", "serve", "--host", "0.0.0.0"]
