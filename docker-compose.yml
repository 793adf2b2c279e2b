# Gatehouse on MongoDB and Redis, with a mail catcher, for trying on one machine.
#
#   echo "GATEHOUSE_SECRET=$(openssl rand -base64 32)" >> .env    # once; keep it
#   docker compose up --build
#
# Gatehouse is at http://localhost:3000 and its mail at http://localhost:8025.
# MongoDB and Redis have no passwords here, so their ports are not published.

services:
  gatehouse:
    build: .
    environment:
      GATEHOUSE_ISSUER: http://localhost:3000
      GATEHOUSE_SECRET: "${GATEHOUSE_SECRET:?set it in .env to the output of openssl rand -base64 32}"
      GATEHOUSE_MONGODB_URL: mongodb://mongodb:27017/gatehouse?replicaSet=gatehouse
      GATEHOUSE_REDIS_URL: redis://redis:6379
      GATEHOUSE_SMTP_URL: smtp://mailpit:1025
    ports:
      - "127.0.0.1:3000:3000"
    depends_on:
      mongodb:
        condition: service_healthy
      redis:
        condition: service_healthy
      mailpit:
        condition: service_started
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  mongodb:
    image: mongo:7.0
    command: [mongod, --replSet, gatehouse, --bind_ip_all]
    volumes:
      - mongodb:/data/db
    # Transactions need a replica set. The check starts one, and passes once it has a primary.
    healthcheck:
      test:
        - CMD
        - mongosh
        - --quiet
        - --eval
        - |
          if (!db.hello().setName) {
            rs.initiate({ _id: 'gatehouse', members: [{ _id: 0, host: 'mongodb:27017' }] });
          }
          quit(db.hello().isWritablePrimary ? 0 : 1);
      interval: 5s
      timeout: 10s
      retries: 12
      start_period: 30s
    restart: unless-stopped

  # Redis holds only what may be lost, so it saves nothing.
  redis:
    image: redis:7.4-alpine
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      timeout: 5s
      retries: 12
    restart: unless-stopped

  mailpit:
    image: axllent/mailpit:v1.27
    ports:
      - "127.0.0.1:8025:8025"
    restart: unless-stopped

volumes:
  mongodb:
