FROM node:22-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN npm ci && npm pack --ignore-scripts

FROM node:22-bookworm-slim
COPY --from=build /source/tabflock-*.tgz /tmp/
RUN npm install --global /tmp/tabflock-*.tgz && rm /tmp/tabflock-*.tgz && npm cache clean --force
USER node
WORKDIR /home/node
EXPOSE 8080
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:8080/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["tabflock"]
CMD ["serve", "--host", "0.0.0.0"]
