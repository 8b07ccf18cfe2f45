# Two replicas behind nginx, sharing Redis: docker compose -f deploy/compose.yaml up --build
name: trophiclab

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-replica: &replica
  <<: *confined
  build: ..
  cpus: ${REPLICA_CPUS:-2}
  mem_limit: ${REPLICA_MEMORY:-2g}
  environment:
    TROPHICLAB_REDIS_URL: redis://redis:6379/0
    TROPHICLAB_PREFIX: ${TROPHICLAB_PREFIX:-}

services:
  # For another replica, add it here, under depends_on, and in nginx.conf.
  lab1: *replica
  lab2: *replica

  redis:
    <<: *confined
    image: redis:7.0.15-alpine
    user: redis
    command: [redis-server, --save, "", --maxmemory, 256mb, --maxmemory-policy, allkeys-lru]

  nginx:
    <<: *confined
    image: nginx:1.28.0-alpine
    user: nginx
    tmpfs: [/tmp]
    volumes: ["./nginx.conf:/etc/nginx/nginx.conf:ro"]
    ports: ["${PORT:-8080}:8080"]
    # nginx looks up the replicas' addresses when it starts.
    depends_on:
      lab1: {condition: service_healthy, restart: true}
      lab2: {condition: service_healthy, restart: true}
