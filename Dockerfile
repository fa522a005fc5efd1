FROM node:24-bookworm-slim AS build
WORKDIR /app
# .dockerignore lets in only the product's own files.
COPY . .
# `npm ci` builds dist/ too.
RUN npm ci --no-audit --no-fund && npm prune --omit=dev --no-audit --no-fund && chmod -R a+rX /app

FROM node:24-bookworm-slim
COPY --from=build /app /app
RUN ln -s /app/dist/cli/main.js /usr/local/bin/unitmirror \
  && install -d -o node -g node -m 700 /data
ENV NODE_ENV=production
USER node
# The embedded database, if DATABASE_URL is not set, goes in .unitmirror here.
WORKDIR /data
VOLUME /data
EXPOSE 3000
HEALTHCHECK --start-period=2m \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT || 3000}/healthz`).then((answer) => process.exit(answer.ok ? 0 : 1))"]
ENTRYPOINT ["unitmirror"]
CMD ["start"]
