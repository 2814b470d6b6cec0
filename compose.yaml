# Postgres, Kafka and the tick pipeline, for one machine. Untested: it has never been run on a Docker engine.
#
#   docker compose up --build
#   docker compose cp windows:/data/output .
#
# From the host, use kafka://localhost:9092/events and postgres://barhaul:barhaul@localhost:5432/barhaul.
name: barhaul

x-barhaul: &barhaul
  build: .
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://barhaul:barhaul@postgres:5432/barhaul
  depends_on:
    kafka:
      condition: service_healthy

services:
  postgres:
    image: postgres:18
    environment:
      POSTGRES_USER: barhaul
      POSTGRES_PASSWORD: barhaul
    ports: ['127.0.0.1:5432:5432']
    volumes: ['postgres:/var/lib/postgresql']

  kafka:
    image: apache/kafka:4.1.1
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://localhost:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ['127.0.0.1:9092:9092']
    volumes: ['kafka:/var/lib/kafka/data']
    healthcheck:
      test: /opt/kafka/bin/kafka-broker-api-versions.sh --bootstrap-server localhost:19092
      interval: 10s
      timeout: 15s
      retries: 12

  # Without --simulate the prices come from Yahoo.
  ticks:
    <<: *barhaul
    command: ticks --simulate --symbols AAPL,MSFT --rate 5 --out kafka://kafka:19092/events

  # With real prices, add --out db to store the windows as bars too.
  windows:
    <<: *barhaul
    command: windows kafka://kafka:19092/events --follow --out /data/output/ --format parquet --format csv --raw
    volumes: ['data:/data']

volumes:
  postgres:
  kafka:
  data:
