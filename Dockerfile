FROM python:3.11-slim-bookworm

ENV PIP_NO_CACHE_DIR=1 \
    NUMBA_CACHE_DIR=/var/cache/etastar \
    ETASTAR_HOST=0.0.0.0 \
    ETASTAR_DATA_DIR=/data

# rasterio's wheel needs libexpat, which the slim image leaves out.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/etastar
COPY requirements.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY app app
COPY workers workers
RUN pip install --no-cache-dir --no-deps . \
    && useradd --create-home --uid 10001 etastar \
    && install -d -o etastar -m 700 /data /var/cache/etastar

USER 10001
WORKDIR /home/etastar
# Compiled now, so that a start on a like processor does not have to.
RUN ["etastar", "compile"]

VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ.get('ETASTAR_PORT', 8000))); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
ENTRYPOINT ["etastar"]
CMD ["serve"]
