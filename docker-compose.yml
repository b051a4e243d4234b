# Set keys before you publish the port beyond this machine, in .env or in the shell:
#   LARGECLAIMS_NAMED_KEYS=motor:first-key,fire:second-key docker compose up --build --scale worker=4
x-largeclaims: &largeclaims
  build: .
  restart: unless-stopped
  depends_on:
    database:
      condition: service_healthy
  environment:
    LARGECLAIMS_DATABASE_URL: postgresql://largeclaims@database/largeclaims
    PGPASSWORD: ${POSTGRES_PASSWORD:-largeclaims} # Not in the URL, so it may hold any character.
    LARGECLAIMS_NAMED_KEYS: ${LARGECLAIMS_NAMED_KEYS:-}
    LARGECLAIMS_API_KEYS: ${LARGECLAIMS_API_KEYS:-}
    LARGECLAIMS_ALLOW_NO_KEYS: "true" # Safe only while the port is published on loopback.

services:
  api:
    <<: *largeclaims
    command: [serve, --workers, "0"]
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *largeclaims
    command: [worker]
    healthcheck:
      disable: true # The image's check asks the API, which a worker does not serve.
    deploy:
      replicas: 2

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: largeclaims
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-largeclaims}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, largeclaims]
      interval: 2s
      retries: 30

volumes:
  database:
