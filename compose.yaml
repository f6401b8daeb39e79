# Untested: these containers have never been started. docs/operations.md says what goes in .env.
services:
  smartapp:
    build: .
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    # The drain time-out, and time for the last audit entries and checkpoint.
    stop_grace_period: 100s
    ports:
      - "127.0.0.1:8080:8080"
    env_file: .env
    environment:
      SMARTAPP_PUBLIC_URL: ${SMARTAPP_PUBLIC_URL:-http://127.0.0.1:8080}
      SMARTAPP_DATABASE_URL: postgres://smartapp:${POSTGRES_PASSWORD:?set it in .env}@postgres/smartapp?sslmode=disable
      SMARTAPP_SECRET_KEY: ${SMARTAPP_SECRET_KEY:?set it in .env}
      SMARTAPP_CHECKPOINT_DIR: /checkpoints
    volumes:
      - checkpoints:/checkpoints
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: smartapp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=smartapp]
      interval: 2s
      retries: 30

volumes:
  checkpoints:
  database:
