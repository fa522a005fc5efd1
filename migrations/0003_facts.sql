CREATE SCHEMA "reports_facts";
--> statement-breakpoint
CREATE TABLE "reports_facts"."balance_steps" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"at" timestamp with time zone NOT NULL,
	"month" date NOT NULL,
	"measure" text NOT NULL,
	"amount" numeric NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."debts" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"customer_id" text,
	"rental_id" text,
	"kind" text NOT NULL,
	"due_day" date,
	"balance_minor" numeric,
	"valid_from" timestamp with time zone NOT NULL,
	"valid_to" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."entries" (
	"connection_id" text NOT NULL,
	"invoice_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"invoice_state" text,
	"kind" text NOT NULL,
	"day" date NOT NULL,
	"undated" boolean NOT NULL,
	"amount_minor" numeric,
	"tax_minor" numeric,
	"deposit_minor" numeric,
	"net_minor" numeric,
	"rent_minor" numeric,
	"discount_minor" numeric,
	"first_day" date,
	"end_day" date,
	"credit_note_id" text,
	"stands" boolean,
	"oddity" text
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."connections" (
	"connection_id" text PRIMARY KEY NOT NULL,
	"source" text NOT NULL,
	"time_zone" text NOT NULL,
	"invoices_begin" timestamp with time zone,
	"prices_begin" timestamp with time zone,
	"protection_codes" text[] NOT NULL,
	"product_codes" text[] NOT NULL,
	"unit_types_digest" text
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."invoices" (
	"connection_id" text NOT NULL,
	"invoice_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"customer_id" text,
	"subscription_id" text,
	"state" text NOT NULL,
	"issued_at" timestamp with time zone,
	"issued_day" date,
	"service_starts_at" timestamp with time zone,
	"first_day" date,
	"end_day" date,
	"total_minor" numeric,
	"tax_minor" numeric,
	"deposit_minor" numeric,
	"rent_minor" numeric,
	"discount_minor" numeric,
	"paid_minor" numeric,
	"paid_day" date,
	"unpaid_minor" numeric,
	"rent_price_minor" numeric,
	"rent_quantity" numeric,
	"protection_price_minor" numeric,
	"rent_tax_ratio" numeric,
	"protection_tax_ratio" numeric,
	"product_tax_ratio" numeric,
	"borrows_tax_ratio" boolean NOT NULL,
	"oddity" text
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."units" (
	"connection_id" text NOT NULL,
	"unit_id" text NOT NULL,
	"site_id" text,
	"unit_name" text,
	"unit_type_id" text,
	"unit_type_name" text,
	"item_id" text,
	"status" text,
	"state" text NOT NULL,
	"area_sq_ft" numeric,
	"currency" text,
	"yearly_list_minor" numeric,
	"prices_exclude_tax" boolean NOT NULL,
	"shows_overlock" boolean NOT NULL,
	"valid_from" timestamp with time zone NOT NULL,
	"valid_to" timestamp with time zone NOT NULL,
	"rental_id" text,
	"customer_id" text,
	"move_in" date,
	"move_out" date,
	"stated_ends_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."monthly_amounts" (
	"connection_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"month" date,
	"measure" text NOT NULL,
	"amount" numeric NOT NULL,
	CONSTRAINT "monthly_amounts_key" UNIQUE NULLS NOT DISTINCT("connection_id","site_id","currency","month","measure")
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."site_taxes" (
	"connection_id" text NOT NULL,
	"site_id" text NOT NULL,
	"kind" text NOT NULL,
	"tax_ratio" numeric NOT NULL,
	CONSTRAINT "site_taxes_connection_id_site_id_kind_unique" UNIQUE("connection_id","site_id","kind")
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."stale" (
	"connection_id" text NOT NULL,
	"resource" text NOT NULL,
	"id" text NOT NULL,
	"since" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."stock_steps" (
	"connection_id" text NOT NULL,
	"unit_id" text NOT NULL,
	"site_id" text,
	"at" timestamp with time zone NOT NULL,
	"day" date NOT NULL,
	"units" integer NOT NULL,
	"occupied_units" integer NOT NULL,
	"unknown_status_units" integer NOT NULL,
	"area" numeric,
	"occupied_area" numeric
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."taxes" (
	"connection_id" text NOT NULL,
	"subscription_id" text NOT NULL,
	"site_id" text,
	"is_ongoing" boolean NOT NULL,
	"kind" text NOT NULL,
	"tax_ratio" numeric NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."charges" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"subscription_id" text NOT NULL,
	"rental_id" text,
	"customer_id" text,
	"valid_from" timestamp with time zone NOT NULL,
	"valid_to" timestamp with time zone NOT NULL,
	"status" text,
	"unknown_status" boolean NOT NULL,
	"billing_period" text,
	"periods_per_year" integer,
	"total_minor" numeric,
	"total_with_tax_minor" numeric,
	"rent_minor" numeric,
	"premium_minor" numeric,
	"units" numeric,
	"unpriced" boolean NOT NULL,
	"unknown_rent" boolean NOT NULL,
	"unknown_tax" boolean NOT NULL,
	"rent_tax_ratio" numeric,
	"list_tax_ratio" numeric,
	"tax_basis" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."rentals" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"rental_id" text NOT NULL,
	"customer_id" text,
	"starts_at" timestamp with time zone NOT NULL,
	"ends_at" timestamp with time zone NOT NULL,
	"stated_ends_at" timestamp with time zone,
	"first_seen_at" timestamp with time zone NOT NULL,
	"oddity" text
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."subscriptions" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"subscription_id" text NOT NULL,
	"rental_id" text,
	"customer_id" text,
	"status" text,
	"unknown_status" boolean NOT NULL,
	"billing_period" text,
	"starts_at" timestamp with time zone NOT NULL,
	"ends_at" timestamp with time zone NOT NULL,
	"renews_on" date NOT NULL,
	"last_rise_on" date,
	"rise_exempt" boolean NOT NULL,
	"prices_exclude_tax" boolean NOT NULL,
	"oddity" text
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."moves" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"valid_from" timestamp with time zone NOT NULL,
	"valid_to" timestamp with time zone NOT NULL,
	"day" date NOT NULL,
	"month" date NOT NULL,
	"is_in" boolean NOT NULL,
	"units" numeric NOT NULL,
	"stay_days" integer
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."mrr_steps" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"valid_from" timestamp with time zone NOT NULL,
	"valid_to" timestamp with time zone NOT NULL,
	"month" date NOT NULL,
	"kind" text NOT NULL,
	"yearly_minor" numeric NOT NULL,
	"unknown_tax" integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."occupancy_steps" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"cohort" date NOT NULL,
	"at" timestamp with time zone NOT NULL,
	"day" date NOT NULL,
	"month" date NOT NULL,
	"rentals" integer NOT NULL,
	"units" numeric NOT NULL,
	"area_sq_ft" numeric NOT NULL,
	"rent_minor" numeric NOT NULL,
	"premium_minor" numeric NOT NULL,
	"protected" integer NOT NULL,
	"estimated" integer NOT NULL,
	"unknown_rent" integer NOT NULL,
	"unknown_tax" integer NOT NULL,
	"unmeasured" integer NOT NULL,
	"stays" integer NOT NULL,
	"new_stays" integer NOT NULL,
	"new_protected" integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."prices" (
	"connection_id" text NOT NULL,
	"subscription_id" text NOT NULL,
	"valid_from" timestamp with time zone NOT NULL,
	"valid_to" timestamp with time zone NOT NULL,
	"periods_per_year" integer,
	"kind" text,
	"item_id" text,
	"quantity" numeric,
	"currency" text,
	"price_minor" numeric,
	"area_sq_ft" numeric
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."rent_lines" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"subscription_id" text NOT NULL,
	"rental_id" text,
	"customer_id" text,
	"valid_from" timestamp with time zone NOT NULL,
	"valid_to" timestamp with time zone NOT NULL,
	"item_id" text,
	"periods_per_year" integer,
	"units" numeric NOT NULL,
	"rent_minor" numeric,
	"list_tax_ratio" numeric
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."rental_periods" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"rental_id" text NOT NULL,
	"customer_id" text,
	"valid_from" timestamp with time zone NOT NULL,
	"valid_to" timestamp with time zone NOT NULL,
	"first_day" date NOT NULL,
	"units" numeric,
	"area_sq_ft" numeric,
	"rent_minor" numeric,
	"premium_minor" numeric,
	"protected" boolean NOT NULL,
	"estimated" boolean NOT NULL,
	"unknown_rent" boolean NOT NULL,
	"tax_basis" text,
	"old_rent_minor" numeric,
	"since" date NOT NULL,
	"due_on" date,
	"stay_ends_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."restarts" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"kind" text NOT NULL,
	"old_id" text NOT NULL,
	"new_id" text NOT NULL,
	"at" timestamp with time zone NOT NULL,
	CONSTRAINT "restarts_old_id_kind_connection_id_unique" UNIQUE("old_id","kind","connection_id"),
	CONSTRAINT "restarts_new_id_kind_connection_id_unique" UNIQUE("new_id","kind","connection_id")
);
--> statement-breakpoint
CREATE TABLE "reports_facts"."stays" (
	"connection_id" text NOT NULL,
	"owner_id" text NOT NULL,
	"site_id" text,
	"currency" text,
	"rental_id" text NOT NULL,
	"first_rental_id" text NOT NULL,
	"starts_at" timestamp with time zone NOT NULL,
	"ends_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
DROP INDEX "stora"."invoices_figures_index";--> statement-breakpoint
DROP INDEX "stora"."invoices_unsettled_index";--> statement-breakpoint
DROP INDEX "stora"."invoice_line_items_deposits_index";--> statement-breakpoint
CREATE INDEX "balance_steps_owner_id_index" ON "reports_facts"."balance_steps" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "balance_steps_connection_id_index" ON "reports_facts"."balance_steps" USING btree ("connection_id");--> statement-breakpoint
CREATE INDEX "debts_owner_id_index" ON "reports_facts"."debts" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "debts_customer_id_index" ON "reports_facts"."debts" USING btree ("customer_id");--> statement-breakpoint
CREATE INDEX "debts_connection_id_index" ON "reports_facts"."debts" USING btree ("connection_id");--> statement-breakpoint
CREATE INDEX "entries_invoice_id_index" ON "reports_facts"."entries" USING btree ("invoice_id");--> statement-breakpoint
CREATE INDEX "entries_service_index" ON "reports_facts"."entries" USING btree ("connection_id","end_day") WHERE end_day is not null;--> statement-breakpoint
CREATE INDEX "entries_credit_note_index" ON "reports_facts"."entries" USING btree ("credit_note_id") WHERE credit_note_id is not null;--> statement-breakpoint
CREATE INDEX "entries_odd_index" ON "reports_facts"."entries" USING btree ("connection_id") WHERE oddity is not null;--> statement-breakpoint
CREATE INDEX "invoices_invoice_id_index" ON "reports_facts"."invoices" USING btree ("invoice_id");--> statement-breakpoint
CREATE INDEX "invoices_subscription_id_index" ON "reports_facts"."invoices" USING btree ("subscription_id");--> statement-breakpoint
CREATE INDEX "invoices_owed_or_deposited_index" ON "reports_facts"."invoices" USING btree ("owner_id") WHERE state in ('open', 'unknown') or deposit_minor <> 0;--> statement-breakpoint
CREATE INDEX "invoices_borrowing_index" ON "reports_facts"."invoices" USING btree ("site_id") WHERE borrows_tax_ratio;--> statement-breakpoint
CREATE INDEX "invoices_odd_index" ON "reports_facts"."invoices" USING btree ("connection_id") WHERE oddity is not null;--> statement-breakpoint
CREATE INDEX "units_unit_id_index" ON "reports_facts"."units" USING btree ("unit_id");--> statement-breakpoint
CREATE INDEX "units_rental_id_index" ON "reports_facts"."units" USING btree ("rental_id");--> statement-breakpoint
CREATE INDEX "units_customer_id_index" ON "reports_facts"."units" USING btree ("customer_id");--> statement-breakpoint
CREATE INDEX "units_connection_id_index" ON "reports_facts"."units" USING btree ("connection_id");--> statement-breakpoint
CREATE INDEX "monthly_amounts_empty_index" ON "reports_facts"."monthly_amounts" USING btree ("connection_id") WHERE amount = 0;--> statement-breakpoint
CREATE INDEX "stale_connection_id_since_index" ON "reports_facts"."stale" USING btree ("connection_id","since");--> statement-breakpoint
CREATE INDEX "stock_steps_unit_id_index" ON "reports_facts"."stock_steps" USING btree ("unit_id");--> statement-breakpoint
CREATE INDEX "stock_steps_connection_id_index" ON "reports_facts"."stock_steps" USING btree ("connection_id");--> statement-breakpoint
CREATE INDEX "taxes_subscription_id_index" ON "reports_facts"."taxes" USING btree ("subscription_id");--> statement-breakpoint
CREATE INDEX "taxes_site_id_index" ON "reports_facts"."taxes" USING btree ("site_id");--> statement-breakpoint
CREATE INDEX "charges_owner_id_index" ON "reports_facts"."charges" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "charges_connection_id_valid_to_index" ON "reports_facts"."charges" USING btree ("connection_id","valid_to");--> statement-breakpoint
CREATE INDEX "rentals_rental_id_index" ON "reports_facts"."rentals" USING btree ("rental_id");--> statement-breakpoint
CREATE INDEX "rentals_owner_id_index" ON "reports_facts"."rentals" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "rentals_odd_index" ON "reports_facts"."rentals" USING btree ("connection_id") WHERE oddity is not null;--> statement-breakpoint
CREATE INDEX "subscriptions_subscription_id_index" ON "reports_facts"."subscriptions" USING btree ("subscription_id");--> statement-breakpoint
CREATE INDEX "subscriptions_rental_id_index" ON "reports_facts"."subscriptions" USING btree ("rental_id");--> statement-breakpoint
CREATE INDEX "subscriptions_owner_id_index" ON "reports_facts"."subscriptions" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "subscriptions_odd_index" ON "reports_facts"."subscriptions" USING btree ("connection_id") WHERE oddity is not null;--> statement-breakpoint
CREATE INDEX "moves_owner_id_index" ON "reports_facts"."moves" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "moves_connection_id_index" ON "reports_facts"."moves" USING btree ("connection_id");--> statement-breakpoint
CREATE INDEX "mrr_steps_owner_id_index" ON "reports_facts"."mrr_steps" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "mrr_steps_connection_id_index" ON "reports_facts"."mrr_steps" USING btree ("connection_id");--> statement-breakpoint
CREATE INDEX "occupancy_steps_owner_id_index" ON "reports_facts"."occupancy_steps" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "occupancy_steps_connection_id_index" ON "reports_facts"."occupancy_steps" USING btree ("connection_id");--> statement-breakpoint
CREATE INDEX "prices_subscription_id_index" ON "reports_facts"."prices" USING btree ("subscription_id");--> statement-breakpoint
CREATE INDEX "prices_item_id_index" ON "reports_facts"."prices" USING btree ("item_id");--> statement-breakpoint
CREATE INDEX "rent_lines_owner_id_index" ON "reports_facts"."rent_lines" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "rent_lines_connection_id_valid_to_index" ON "reports_facts"."rent_lines" USING btree ("connection_id","valid_to");--> statement-breakpoint
CREATE INDEX "rental_periods_owner_id_index" ON "reports_facts"."rental_periods" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "rental_periods_connection_id_valid_to_index" ON "reports_facts"."rental_periods" USING btree ("connection_id","valid_to");--> statement-breakpoint
CREATE INDEX "rental_periods_rise_index" ON "reports_facts"."rental_periods" USING btree ("connection_id") WHERE old_rent_minor is not null;--> statement-breakpoint
CREATE INDEX "restarts_owner_id_index" ON "reports_facts"."restarts" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "stays_owner_id_index" ON "reports_facts"."stays" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "stays_rental_id_index" ON "reports_facts"."stays" USING btree ("rental_id");--> statement-breakpoint
CREATE INDEX "units_unit_allocation_id_index" ON "stora"."units" USING btree ("unit_allocation_id");--> statement-breakpoint
CREATE INDEX "units_unit_type_id_index" ON "storedge"."units" USING btree ("unit_type_id");--> statement-breakpoint
CREATE INDEX "units_current_ledger_id_index" ON "storedge"."units" USING btree ("current_ledger_id");--> statement-breakpoint
DO $$ BEGIN IF to_regnamespace('reports_base') IS NOT NULL THEN ALTER SCHEMA "reports_base" RENAME TO "reports_base_0_1"; END IF; END $$;
