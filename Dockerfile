FROM python:3.12.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE deploy/constraints.txt ./
COPY app app
COPY model_store model_store
# Such as "de fr". Every version of these is kept, and of English, which is the default model.
ARG LANGUAGES=""
RUN [ -z "$LANGUAGES" ] || for folder in model_store/_shipped/[a-z]*/; do \
        case " en $LANGUAGES " in *" $(basename "$folder") "*) ;; *) rm -r "$folder" ;; esac; \
    done
ARG EXTRAS=""
RUN python -m venv /opt/tagforest \
    && /opt/tagforest/bin/pip install --no-cache-dir --constraint constraints.txt ".${EXTRAS:+[$EXTRAS]}"

FROM python:3.12.11-slim-bookworm
COPY --from=build /opt/tagforest /opt/tagforest
ENV PATH=/opt/tagforest/bin:$PATH \
    TAGFOREST_STORE=/store \
    TAGFOREST_CACHE=/var/cache/tagforest \
    TAGFOREST_CPU=portable \
    HF_HOME=/var/cache/tagforest/huggingface \
    TAGFOREST_HOST=0.0.0.0 \
    TAGFOREST_PORT=8000 \
    TAGFOREST_DRAIN_SECONDS=5
RUN useradd --uid 10001 --no-create-home tagforest \
    && install -d -o tagforest -g tagforest /store /var/cache/tagforest /var/lib/tagforest
USER 10001
WORKDIR /store
# The kernels are for a named kind of CPU, whatever builds the image. An older node compiles its own before it is ready.
# The cache holds only links to the prepared models, so that a pod can copy it at once.
ARG CPU=""
RUN kind="${CPU:-$([ "$(uname -m)" = x86_64 ] && echo x86-64-v3 || echo generic)}" \
    && TAGFOREST_CPU="$kind" tagforest compile --prepare \
    && mv /var/cache/tagforest/prepared /var/lib/tagforest && cp -Rs /var/lib/tagforest/prepared /var/cache/tagforest
VOLUME /store
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ['TAGFOREST_PORT']), timeout=4); c.request('GET', '/health/ready'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["tagforest"]
CMD ["serve"]
