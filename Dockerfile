FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY core core
COPY service service
RUN python -m venv /opt/largeclaims \
    && /opt/largeclaims/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 largeclaims && install -d -o largeclaims /data
COPY --from=build /opt/largeclaims /opt/largeclaims
ENV PATH=/opt/largeclaims/bin:$PATH \
    LARGECLAIMS_HOST=0.0.0.0 \
    LARGECLAIMS_PORT=8000 \
    LARGECLAIMS_DATA_DIR=/data
USER 10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD python -c "import http.client as h; from largeclaims_service.settings import Settings; c = h.HTTPConnection('127.0.0.1', Settings().port); c.request('GET', '/ready'); exit(c.getresponse().status != 200)"
ENTRYPOINT ["largeclaims"]
CMD ["serve"]
