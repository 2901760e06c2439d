FROM python:3.11-slim AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/prefolio UV_PYTHON_DOWNLOADS=never UV_NO_CACHE=1
WORKDIR /source
# The dependencies have a layer of their own, which a change to the source leaves alone.
COPY pyproject.toml uv.lock ./
RUN uv sync --locked --compile-bytecode --no-dev --no-install-project
COPY . .
RUN uv sync --locked --compile-bytecode --no-dev --no-editable

FROM python:3.11-slim
# For Chinese, Japanese, Korean and Hindi in reports.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-wqy-microhei fonts-lohit-deva \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home --uid 10001 prefolio && install -d -o prefolio /data
COPY --from=build /opt/prefolio /opt/prefolio
ENV PATH=/opt/prefolio/bin:$PATH \
    PREFOLIO_DATABASE_URL=sqlite:////data/prefolio.sqlite3 \
    PREFOLIO_REPORT_FONTS=/usr/share/fonts/truetype/wqy/wqy-microhei.ttc,/usr/share/fonts/truetype/lohit-devanagari/Lohit-Devanagari.ttf \
    MPLCONFIGDIR=/tmp/matplotlib \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=7); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["prefolio"]
CMD ["serve", "--host", "0.0.0.0"]
