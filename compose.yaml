# unitmirror and a Postgres of its own. Settings and secrets come from .env: see docs/deployment.md.
services:
  unitmirror:
    build: .
    init: true
    restart: unless-stopped
    # unitmirror takes up to 25 seconds to finish its requests.
    stop_grace_period: 30s
    env_file: .env
    environment:
      DATABASE_URL: postgres://unitmirror:${POSTGRES_PASSWORD}@postgres:5432/unitmirror
      ENCRYPTION_KEY: ${ENCRYPTION_KEY:?Set it in .env. Make one with openssl rand -base64 32}
      ADMIN_TOKEN: ${ADMIN_TOKEN:?Set it in .env. Make one with openssl rand -hex 24}
      HOST: 0.0.0.0
      PORT: "3000"
    ports:
      - "127.0.0.1:3000:3000"
    volumes:
      - files:/data
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env. Make one with openssl rand -hex 24}
    ports:
      - "127.0.0.1:5433:5432"
    volumes:
      - database:/var/lib/postgresql/data
      - ./deploy/first-start.sql:/docker-entrypoint-initdb.d/first-start.sql:ro
    healthcheck:
      # Over TCP, since the server that runs first-start.sql listens on its socket alone.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=unitmirror"]
      interval: 5s
      retries: 24

volumes:
  database:
  files:
