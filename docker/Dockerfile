# From the top of the checkout: docker build --file docker/Dockerfile --tag graphlode .
FROM python:3.12-slim-bookworm AS build
ARG EXTRAS=chem,parquet,rdf
COPY . /source
RUN python -m venv /opt/graphlode \
    && /opt/graphlode/bin/pip install --no-cache-dir "/source[${EXTRAS}]"

FROM python:3.12-slim-bookworm
# The user has no home and cannot write to /data, since what it wrote would go with the container.
RUN useradd --uid 10001 --no-create-home graphlode \
    && install -d -m 1777 /var/cache/graphlode
COPY --from=build /opt/graphlode /opt/graphlode
ENV PATH=/opt/graphlode/bin:$PATH
WORKDIR /data
USER 10001
# Each `docker run --user` gets a folder of its own for compiled kernels.
ENTRYPOINT ["sh", "-c", "NUMBA_CACHE_DIR=/var/cache/graphlode/$(id -u) exec graphlode \"$@\"", "sh"]
CMD ["--help"]
