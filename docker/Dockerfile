# From the top of the checkout: docker build --file docker/Dockerfile --tag graphlode .
FROM python:3.12-slim-bookworm AS build
ARG EXTRAS=chem,parquet,rdf
COPY . /source
RUN python -m venv /opt/graphlode \
    && /opt/graphlode/bin/pip install --no-cache-dir "/source[${EXTRAS}]"

FROM python:3.12-slim-bookworm
RUN useradd --uid 10001 --create-home graphlode \
    && install -d -o graphlode /data \
    && install -d -m 1777 /var/cache/graphlode
COPY --from=build /opt/graphlode /opt/graphlode
# Compiled kernels need a folder that any `docker run --user` can write to.
ENV PATH=/opt/graphlode/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/graphlode
USER 10001
WORKDIR /data
ENTRYPOINT ["graphlode"]
CMD ["--help"]
