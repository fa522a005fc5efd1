CREATE TABLE "unitmirror"."tallies" (
	"connection_id" text NOT NULL,
	"day" date NOT NULL,
	"resource" text NOT NULL,
	"announced" integer DEFAULT 0 NOT NULL,
	"unannounced" integer DEFAULT 0 NOT NULL,
	"whole_copies" integer DEFAULT 0 NOT NULL,
	"abridged_copies" integer DEFAULT 0 NOT NULL,
	"doubts" integer DEFAULT 0 NOT NULL,
	"doubts_believed" integer DEFAULT 0 NOT NULL,
	"events_undone" integer DEFAULT 0 NOT NULL,
	"lag_ms" double precision,
	CONSTRAINT "tallies_connection_id_day_resource_pk" PRIMARY KEY("connection_id","day","resource")
);
--> statement-breakpoint
CREATE TABLE "stora"."price_adjustments" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"subscription_id" text,
	"status" text,
	"adjust_on" date,
	"estimation_pre_amount_minor" bigint,
	"estimation_post_amount_minor" bigint,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	"sync_delay" interval DEFAULT '0' NOT NULL,
	CONSTRAINT "price_adjustments_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE INDEX "price_adjustments_subscription_id_index" ON "stora"."price_adjustments" USING btree ("subscription_id");--> statement-breakpoint
-- A row with no resource marks the day before which nothing was counted.
INSERT INTO "unitmirror"."tallies" ("connection_id", "day", "resource")
SELECT "id", (now() AT TIME ZONE 'UTC')::date, '' FROM "unitmirror"."connections";
