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
CREATE INDEX "invoice_numbers_invoice_id_index" ON "reports_facts"."invoice_numbers" USING btree ("invoice_id");--> statement-breakpoint
CREATE INDEX "invoice_numbers_start_index" ON "reports_facts"."invoice_numbers" USING btree ("number" collate "C");--> statement-breakpoint
CREATE INDEX "invoice_numbers_end_index" ON "reports_facts"."invoice_numbers" USING btree (reverse("number") collate "C");--> statement-breakpoint
CREATE INDEX "search_words_id_index" ON "reports_facts"."search_words" USING btree ("id");