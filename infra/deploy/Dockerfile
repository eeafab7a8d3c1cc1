# Build from the repository's root: docker build -f infra/deploy/Dockerfile -t exdate .
FROM python:3.13-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY domain domain
COPY projections projections
COPY infra infra
COPY adapters adapters
RUN python -m venv /opt/exdate && /opt/exdate/bin/pip install --no-cache-dir -c constraints.txt ".[postgres]"

FROM python:3.13-slim
COPY --from=build /opt/exdate /opt/exdate
RUN useradd --create-home exdate
USER exdate
WORKDIR /home/exdate
ENV PATH=/opt/exdate/bin:$PATH
ENTRYPOINT ["exdate"]
