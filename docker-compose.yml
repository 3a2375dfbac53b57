# Serve:  docker compose up
# Train:  CORPORA=/my/corpora docker compose run --rm train train mine --train /corpora/train.conllu
services:
  serve:
    build: .
    ports:
      - "127.0.0.1:${PORT:-8000}:8000"
    environment:
      TAGFOREST_WORKERS: "${WORKERS:-1}"
      TAGFOREST_API_KEYS: "${API_KEYS:-}"
    volumes:
      - store:/store:ro
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 35s
    restart: unless-stopped

  train:
    build: .
    profiles: [train]
    command: ["train", "${NAME:-custom}", "--train", "/corpora/train.conllu"]
    healthcheck:
      disable: true
    volumes:
      - store:/store
      - "${CORPORA:-./corpora}:/corpora:ro"

volumes:
  store:
