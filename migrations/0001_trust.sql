ALTER TABLE "unitmirror"."connections" ADD COLUMN "own_credentials" text;--> statement-breakpoint
ALTER TABLE "unitmirror"."connections" ADD COLUMN "foreign_credentials" text;--> statement-breakpoint
ALTER TABLE "unitmirror"."connections" ADD COLUMN "account_since_ms" double precision DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "unitmirror"."lists" ADD COLUMN "worked" jsonb DEFAULT '{}'::jsonb NOT NULL;--> statement-breakpoint
ALTER TABLE "unitmirror"."past_versions" ADD COLUMN "vendor_ms" double precision;--> statement-breakpoint
ALTER TABLE "unitmirror"."record_states" ADD COLUMN "unsure_keys" text[];--> statement-breakpoint
ALTER TABLE "unitmirror"."record_states" ADD COLUMN "since_ms" double precision;--> statement-breakpoint
ALTER TABLE "unitmirror"."record_states" ADD COLUMN "valid_from_ms" double precision;--> statement-breakpoint
ALTER TABLE "unitmirror"."record_states" ADD COLUMN "refused" text;--> statement-breakpoint
ALTER TABLE "unitmirror"."record_states" ADD COLUMN "events" jsonb;--> statement-breakpoint
ALTER TABLE "unitmirror"."record_states" ADD COLUMN "doubt" jsonb;--> statement-breakpoint
ALTER TABLE "unitmirror"."record_states" ADD COLUMN "recheck_ms" double precision;--> statement-breakpoint
ALTER TABLE "unitmirror"."record_states" ADD COLUMN "queried_ms" double precision;--> statement-breakpoint
ALTER TABLE "stora"."sites" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."unit_types" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."units" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."contacts" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."orders" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."order_line_items" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."subscriptions" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."tenancies" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."unit_allocations" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."invoices" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."credit_notes" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."product_categories" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."products" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."protection_levels" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."coupons" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."deal_stages" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."deals" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."contracts" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."tasks" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."notes" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "stora"."identity_verifications" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."facilities" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."unit_types" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."unit_groups" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."units" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."discount_plans" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."invoiceable_items" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."tenants" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."ledgers" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."invoices" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "storedge"."leads" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
ALTER TABLE "sources"."records" ADD COLUMN "sync_delay" interval DEFAULT '0' NOT NULL;--> statement-breakpoint
CREATE INDEX "record_states_refused_index" ON "unitmirror"."record_states" USING btree ("connection_id","resource") WHERE refused is not null;--> statement-breakpoint
CREATE INDEX "record_states_recheck_index" ON "unitmirror"."record_states" USING btree ("connection_id","recheck_ms") WHERE recheck_ms is not null;
