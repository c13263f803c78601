# A control centre with its broker and database. docs/deployment.md says what goes in .env.
name: wetwell

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: { max-size: 10m, max-file: "3" }

x-wetwell: &wetwell
  <<: *confined
  build: { context: .., dockerfile: deploy/Containerfile }
  init: true
  read_only: true
  tmpfs: [/tmp]
  depends_on:
    broker: { condition: service_started }
    database: { condition: service_healthy }
  environment:
    WETWELL_BROKER: mqtt://wetwell.centre:${BROKER_PASSWORD:?put one in .env}@broker:1883
    WETWELL_DATABASE: postgresql://wetwell@database:5432/wetwell
    PGPASSWORD: ${DATABASE_PASSWORD:?put one in .env}

services:
  centre:
    <<: *wetwell
    command: fleet run --config /etc/wetwell/centre.toml --data /data --host 0.0.0.0 --port 8080
    volumes: ["./container/centre:/etc/wetwell:ro", "centre:/data"]
    ports: ["${PAGE_ADDRESS:-127.0.0.1}:${PAGE_PORT:-8080}:8080"]

  worker:
    <<: *wetwell
    command: fleet worker --config /etc/wetwell/centre.toml
    volumes: ["./container/centre:/etc/wetwell:ro"]

  broker:
    <<: *confined
    image: eclipse-mosquitto:2
    user: mosquitto
    working_dir: /mosquitto/data
    command: sh /wetwell/start-broker /wetwell/mosquitto 0.0.0.0
    environment:
      BROKER_PASSWORD: ${BROKER_PASSWORD:?put one in .env}
    volumes:
      - ./container/start-broker:/wetwell/start-broker:ro
      - ./mosquitto:/wetwell/mosquitto:ro
      - broker:/mosquitto/data
    # The stations' listener alone. The centre's stays inside.
    ports: ["${STATIONS_ADDRESS:-127.0.0.1}:${STATIONS_PORT:-1884}:1884"]

  database:
    <<: *confined
    image: postgres:17
    user: postgres
    shm_size: 256m
    environment:
      POSTGRES_USER: wetwell
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?put one in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username wetwell
      interval: 5s
      retries: 24

volumes:
  centre:
  broker:
  database:
