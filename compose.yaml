# The page, with its jobs on Celery workers: docker compose up --build --scale worker=2
services:
  web:
    build: .
    ports:
      - "127.0.0.1:8050:8050"
    environment:
      FSDASH_BROKER_URL: redis://redis:6379/0
      FSDASH_WORKERS: ${FSDASH_WORKERS:-4} # the processes of all workers together
      FSDASH_PASSWORD: ${FSDASH_PASSWORD:-}
      FSDASH_RETENTION_DAYS: ${FSDASH_RETENTION_DAYS:-}
    volumes:
      - data:/data
    depends_on:
      - redis
    restart: unless-stopped

  worker:
    build: .
    command: celery -A fsdash.jobs worker --concurrency 2
    environment:
      FSDASH_BROKER_URL: redis://redis:6379/0
    healthcheck:
      disable: true # the image's check asks for the page
    depends_on:
      - redis
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    command: ["redis-server", "--save", ""] # it holds only jobs under way
    restart: unless-stopped

volumes:
  data:
