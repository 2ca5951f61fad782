# docker compose up --scale worker=3
# SWINGUP_RUN=mine.yaml docker compose up --scale worker=3
# docs/cluster.md lists the variables, and says how to query the result from the host.
x-swingup: &swingup
  image: ${SWINGUP_IMAGE:-swingup:local}
  pull_policy: never
  environment:
    SWINGUP_NATS: nats://nats:4222
    SWINGUP_STORE: s3://sweeps
    NATS_TOKEN: ${SWINGUP_NATS_TOKEN:-swingup-local}
    AWS_ENDPOINT_URL: http://s3:7070
    AWS_ACCESS_KEY_ID: ${SWINGUP_S3_ACCESS:-swingup}
    AWS_SECRET_ACCESS_KEY: ${SWINGUP_S3_SECRET:-swingup-local}
  read_only: true
  cap_drop: [ALL]

services:
  nats:
    image: ${NATS_IMAGE:-nats:2}
    command: ["--jetstream", "--store_dir", "/data", "--auth", "${SWINGUP_NATS_TOKEN:-swingup-local}"]
    ports: ["127.0.0.1:${SWINGUP_NATS_PORT:-4222}:4222"]
    volumes: ["queue:/data"]
    restart: unless-stopped

  s3:
    image: ${S3_IMAGE:-versity/versitygw:v1.8.0}
    # Each folder of /data is a bucket, so the mount itself makes the bucket.
    command: ["--quiet", "--port", ":7070", "posix", "/data"]
    environment:
      ROOT_ACCESS_KEY: ${SWINGUP_S3_ACCESS:-swingup}
      ROOT_SECRET_KEY: ${SWINGUP_S3_SECRET:-swingup-local}
    ports: ["127.0.0.1:${SWINGUP_S3_PORT:-7070}:7070"]
    volumes: ["sweeps:/data/sweeps"]
    restart: unless-stopped

  worker:
    <<: *swingup
    # Only this service builds the image: two builds of one tag collide.
    build:
      context: .
      dockerfile: deploy/Dockerfile
      args:
        GO_IMAGE: ${GO_IMAGE:-golang:1.26}
    command: ["worker"]
    depends_on: [nats, s3]
    restart: unless-stopped

  coordinator:
    <<: *swingup
    command: run ${SWINGUP_RUN:-pendulum-saturated}
    working_dir: /specs
    volumes: ["${SWINGUP_SPECS:-.}:/specs:ro"]
    depends_on: [nats, s3, worker]
    restart: on-failure:5

volumes:
  queue:
  sweeps:
