# Untested: this file has never been built on a Docker engine.
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN node scripts/build.js && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
COPY --from=build /app /app
# A new volume takes the owner of the folder that it covers.
RUN mkdir /data && chown node:node /data
USER node
WORKDIR /data
ENV BARHAUL_DATA_DIR=/data/barhaul
ENTRYPOINT ["node", "/app/bin/barhaul.js"]
CMD ["--help"]
