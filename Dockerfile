FROM node:24-bookworm-slim AS build
WORKDIR /app
# `npm ci` runs `prepare`, which compiles the source into dist/.
COPY . .
RUN npm ci \
    && npm prune --omit=dev --ignore-scripts \
    && find views -name '*.ts' -delete \
    && chmod +x dist/src/main.js

FROM node:24-bookworm-slim
# The code belongs to root, so the server cannot change it.
COPY --from=build /app/package.json /app/LICENSE /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY --from=build /app/views /app/views
RUN ln -s /app/dist/src/main.js /usr/local/bin/gatehouse \
    && install -d -o node -g node -m 0700 /data

# Variables outrank the settings file, so the health check always knows the port.
ENV NODE_ENV=production \
    GATEHOUSE_HOST=0.0.0.0 \
    GATEHOUSE_PORT=3000 \
    GATEHOUSE_DATA_DIR=/data

# A file mounted at /etc/gatehouse/gatehouse.yaml is read without further settings.
WORKDIR /etc/gatehouse
# The user `node`, by number, which Kubernetes needs for runAsNonRoot.
USER 1000:1000
VOLUME /data
EXPOSE 3000

HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["node", "-e", "fetch(`http://127.0.0.1:${Number(process.env.GATEHOUSE_PORT) || 3000}/healthz`).then((answer) => process.exit(answer.ok ? 0 : 1), () => process.exit(1))"]

ENTRYPOINT ["gatehouse"]
CMD ["serve"]
