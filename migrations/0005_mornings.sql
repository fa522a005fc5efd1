CREATE TABLE "reports_facts"."daily_amounts" (
	"connection_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"day" date NOT NULL,
	"billed_minor" numeric NOT NULL,
	"collected_minor" numeric NOT NULL,
	"undated_payments" integer NOT NULL,
	CONSTRAINT "daily_amounts_key" UNIQUE NULLS NOT DISTINCT("connection_id","site_id","currency","day")
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."digest_channels" (
	"channel" text PRIMARY KEY NOT NULL,
	"began_at" timestamp with time zone DEFAULT now() NOT NULL,
	"sent_at" timestamp with time zone,
	"exception_keys" text[]
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."invoice_numbers" (
	"connection_id" text NOT NULL,
	"invoice_id" text NOT NULL,
	"number" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."search_words" (
	"connection_id" text NOT NULL,
	"kind" text NOT NULL,
	"id" text NOT NULL,
	"words" text NOT NULL,
	"phones" text NOT NULL
);
--> statement-breakpoint
DROP INDEX "reports_facts"."moves_connection_id_index";--> statement-breakpoint
DROP INDEX "reports_facts"."occupancy_steps_connection_id_index";--> statement-breakpoint
CREATE INDEX "daily_amounts_site_index" ON "reports_facts"."daily_amounts" USING btree ("connection_id",coalesce(site_id, ''));--> statement-breakpoint
CREATE INDEX "daily_amounts_empty_index" ON "reports_facts"."daily_amounts" USING btree ("connection_id") WHERE billed_minor = 0 and collected_minor = 0 and undated_payments = 0;--> statement-breakpoint
CREATE INDEX "invoice_numbers_invoice_id_index" ON "reports_facts"."invoice_numbers" USING btree ("invoice_id");--> statement-breakpoint
CREATE INDEX "invoice_numbers_start_index" ON "reports_facts"."invoice_numbers" USING btree ("number" collate "C");--> statement-breakpoint
CREATE INDEX "invoice_numbers_end_index" ON "reports_facts"."invoice_numbers" USING btree (reverse("number") collate "C");--> statement-breakpoint
CREATE INDEX "search_words_id_index" ON "reports_facts"."search_words" USING btree ("id");--> statement-breakpoint
CREATE INDEX "moves_site_index" ON "reports_facts"."moves" USING btree ("connection_id",coalesce(site_id, ''));--> statement-breakpoint
CREATE INDEX "occupancy_steps_site_index" ON "reports_facts"."occupancy_steps" USING btree ("connection_id",coalesce(site_id, ''));