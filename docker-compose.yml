# The lab server; see docs/lab-server.md.
#   docker compose up -d
#   docker compose exec web ictaflow user add NAME --role admin
name: ictaflow

x-logging: &logging
  driver: json-file
  options: {max-size: 10m, max-file: "5"}

x-ictaflow: &ictaflow
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on: [redis]
  logging: *logging

x-settings: &settings
  ICTAFLOW_BROKER: redis://redis:6379/0
  ICTAFLOW_BROKER_PASSWORD_FILE: /secrets/password
  TZ: ${TZ:-UTC}

services:
  web:
    <<: *ictaflow
    command: [ictaflow, serve, --wait-for-account]
    environment:
      <<: *settings
      ICTAFLOW_PROXY: ${ICTAFLOW_PROXY:-}
      ICTAFLOW_IDLE_MINUTES: ${ICTAFLOW_IDLE_MINUTES:-}
      ICTAFLOW_IMPORT_FOLDER: ${ICTAFLOW_IMPORT_FOLDER:+/import}
    ports: ["${ICTAFLOW_PUBLISH:-8050}:8050"]
    volumes:
      - data:/data
      - cache:/cache
      - secrets:/secrets:ro
      - backups:/backups
      - ${ICTAFLOW_IMPORT_FOLDER:-no-import}:/import:ro

  worker:
    <<: *ictaflow
    command: [ictaflow, worker]
    environment:
      <<: *settings
      ICTAFLOW_CONCURRENCY: ${ICTAFLOW_CONCURRENCY:-}
    volumes: ["data:/data", "cache:/cache", "secrets:/secrets:ro"]
    cpu_shares: 128 # pages come first
    healthcheck:
      disable: true # the image's asks the web server; the Jobs screen shows the workers

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    command: [redis-server, /secrets/redis.conf, --appendonly, "no", --save, ""] # nothing in it needs keeping
    volumes: ["secrets:/secrets:ro"]
    logging: *logging
    depends_on:
      password:
        condition: service_completed_successfully

  # Makes up Redis's password at the first start, and ends.
  password:
    build: .
    network_mode: none
    logging: *logging
    command:
      - sh
      - -ec
      - |
        test -s /secrets/password || od -An -N24 -tx1 -w24 /dev/urandom | tr -d ' ' > /secrets/password
        echo "requirepass $$(cat /secrets/password)" > /secrets/redis.conf
    volumes: ["secrets:/secrets"]
    healthcheck:
      disable: true

volumes:
  data:
  backups:
  cache:
  no-import:
  secrets:
