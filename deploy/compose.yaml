# Set POSTGRES_PASSWORD (letters and digits) in deploy/.env, then: docker compose --file deploy/compose.yaml up
name: commonwatt

x-part: &part
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://commonwatt:${POSTGRES_PASSWORD:?set it in deploy/.env}@postgres/commonwatt
    REDIS_URL: redis://redis:6379/0
    COMMONWATT_URL: ${COMMONWATT_URL:-}
    COMMONWATT_ADMIN_PASSWORD: ${COMMONWATT_ADMIN_PASSWORD:-}
    COMMONWATT_EMAIL_URL: ${COMMONWATT_EMAIL_URL:-}
    COMMONWATT_EMAIL_FROM: ${COMMONWATT_EMAIL_FROM:-}
    COMMONWATT_SERVICE_URLS: ${COMMONWATT_SERVICE_URLS:-}
    COMMONWATT_WORKERS: ${COMMONWATT_WORKERS:-}
    COMMONWATT_SECRET_KEY: ${COMMONWATT_SECRET_KEY:-}
    COMMONWATT_LOG_LEVEL: ${COMMONWATT_LOG_LEVEL:-}
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_started

services:
  web:
    <<: *part
    command: [serve, --only, web, --host, 0.0.0.0]
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["data:/data"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://localhost:8000/healthz')"]
      start_period: 2m

  worker:
    <<: *part
    command: [serve, --only, worker]

  clock:
    <<: *part
    command: [serve, --only, clock]

  postgres:
    image: postgres:15
    restart: unless-stopped
    # A worker takes up to 33 connections unless COMMONWATT_WORKERS is set, so this is enough for eight.
    command: [postgres, -c, "max_connections=${POSTGRES_MAX_CONNECTIONS:-300}"]
    environment:
      POSTGRES_USER: commonwatt
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, localhost, --username, commonwatt]
      interval: 3s
      retries: 20

  # It holds no state that the database hasn't, so it keeps nothing on disk.
  redis:
    image: redis:8
    restart: unless-stopped
    command: [redis-server, --save, ""]

volumes:
  data:
  database:
