# TABFLOCK_ADMIN_TOKEN=... POSTGRES_PASSWORD=... docker compose -f deploy/compose.yaml up
name: tabflock

x-node: &node
  build: ..
  command: serve --host 0.0.0.0 --trust-proxy --public-url ${PUBLIC_URL:-http://localhost:8080}
  environment:
    TABFLOCK_ADMIN_TOKEN: ${TABFLOCK_ADMIN_TOKEN:?}
    TABFLOCK_DATABASE_URL: postgres://postgres@postgres/postgres
    TABFLOCK_REDIS_URL: redis://redis
    PGPASSWORD: ${POSTGRES_PASSWORD:?}
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_started }
  restart: unless-stopped
  # Longer than --drain-seconds.
  stop_grace_period: 15s

services:
  node1: *node
  node2: *node
  node3: *node
  nginx:
    image: nginx:stable
    volumes: [./nginx.conf:/etc/nginx/nginx.conf:ro]
    ports: ["8080:8080"]
    depends_on: [node1, node2, node3]
    restart: unless-stopped
  postgres:
    image: postgres:15
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [state:/var/lib/postgresql/data]
    healthcheck: { test: pg_isready -h 127.0.0.1 -U postgres, interval: 2s }
    restart: unless-stopped
  redis:
    image: redis:7
    restart: unless-stopped

volumes:
  state:
