-- The Postgres in compose.yaml runs this once, with psql, when its volume is new.
\getenv password POSTGRES_PASSWORD
create role unitmirror login createrole password :'password';
create database unitmirror owner unitmirror;
-- The superuser is left with no password, so no query that a user pastes can reach files or programs.
alter role postgres password null;
