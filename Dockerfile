FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1
ENV ICTAFLOW_DATA=/data
ENV ICTAFLOW_HOST=0.0.0.0
ENV ICTAFLOW_PORT=8050
ENV ICTAFLOW_NO_BROWSER=1
ENV NUMBA_CACHE_DIR=/cache/numba
ENV MPLCONFIGDIR=/cache/matplotlib

COPY . /source
RUN pip install --no-cache-dir --constraint /source/.ci/constraints.txt '/source[fonts,mef]'

# A new volume takes the owner of the folder that it is mounted on.
RUN useradd --uid 10001 --create-home ictaflow \
    && install -d -o ictaflow -g ictaflow -m 700 /data /cache /backups \
    && install -d -o ictaflow -g ictaflow -m 755 /secrets
USER ictaflow
WORKDIR /home/ictaflow

EXPOSE 8050
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ['ICTAFLOW_PORT']), timeout=10); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["ictaflow", "serve", "--wait-for-account"]
