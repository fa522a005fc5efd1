release: node dist/cli/main.js migrate
web: node dist/cli/main.js web
worker: node dist/cli/main.js worker
