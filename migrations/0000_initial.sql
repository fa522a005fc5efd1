CREATE SCHEMA "unitmirror";
--> statement-breakpoint
CREATE SCHEMA "stora";
--> statement-breakpoint
CREATE SCHEMA "storedge";
--> statement-breakpoint
CREATE SCHEMA "sources";
--> statement-breakpoint
CREATE TABLE "unitmirror"."authorizations" (
	"connection_id" text PRIMARY KEY NOT NULL,
	"state_digest" text NOT NULL,
	"outcome" text DEFAULT 'waiting' NOT NULL,
	"error" text,
	"expires_at" timestamp with time zone NOT NULL,
	CONSTRAINT "authorizations_state_digest_unique" UNIQUE("state_digest")
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."budgets" (
	"connection_id" text PRIMARY KEY NOT NULL,
	"ledger" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"calls" bigint DEFAULT 0 NOT NULL,
	"throttled" bigint DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."connections" (
	"id" text PRIMARY KEY NOT NULL,
	"source" text NOT NULL,
	"stored" boolean NOT NULL,
	"time_zone" text DEFAULT 'UTC' NOT NULL,
	"settings" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"revision" uuid DEFAULT gen_random_uuid() NOT NULL,
	"granted_scopes" text[],
	"reconcile_seconds" integer DEFAULT 900 NOT NULL,
	"sweep_seconds" integer DEFAULT 86400 NOT NULL,
	"run_requested" boolean DEFAULT false NOT NULL,
	"problem" text,
	"needs_authorization" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"removed_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."definitions" (
	"digest" text PRIMARY KEY NOT NULL
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."events" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"type" text NOT NULL,
	"received_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	"status" text DEFAULT 'received' NOT NULL,
	"applied_at" timestamp with time zone,
	"attempts" integer DEFAULT 0 NOT NULL,
	"error" text,
	"body" "bytea" NOT NULL,
	CONSTRAINT "events_connection_id_id_pk" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."forgotten" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"person" boolean NOT NULL,
	"forgotten_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "forgotten_connection_id_id_pk" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."leases" (
	"name" text PRIMARY KEY NOT NULL,
	"holder" text NOT NULL,
	"host" text NOT NULL,
	"pid" integer NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."lists" (
	"connection_id" text NOT NULL,
	"resource" text NOT NULL,
	"scope" text DEFAULT '' NOT NULL,
	"strategy" text DEFAULT 'rolling' NOT NULL,
	"filter" text,
	"filter_probed_at" timestamp with time zone,
	"sort_probed_at" timestamp with time zone,
	"cursor" timestamp with time zone,
	"total" integer,
	"page_size" integer,
	"rolling_page" integer DEFAULT 1 NOT NULL,
	"runs_per_cycle" integer DEFAULT 1 NOT NULL,
	"reread_seconds" integer DEFAULT 0 NOT NULL,
	"walk" jsonb,
	"pass" jsonb,
	"due" boolean DEFAULT true NOT NULL,
	"failed_run" integer,
	"sweep_due" boolean DEFAULT false NOT NULL,
	"swept_from_ms" double precision,
	"expansions" jsonb,
	"show_missing" boolean DEFAULT false NOT NULL,
	"pull" jsonb,
	"last_success_at" timestamp with time zone,
	"last_sweep_at" timestamp with time zone,
	"last_whole_at" timestamp with time zone,
	"skipped" text,
	"problem" text,
	"absences" text,
	"unlisted" integer DEFAULT 0 NOT NULL,
	"shortfall" integer DEFAULT 0 NOT NULL,
	"held_deletions" integer DEFAULT 0 NOT NULL,
	CONSTRAINT "lists_connection_id_resource_scope_pk" PRIMARY KEY("connection_id","resource","scope")
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."nested_lists" (
	"connection_id" text NOT NULL,
	"resource" text NOT NULL,
	"parent_id" text NOT NULL,
	"scope" text NOT NULL,
	"due_ms" double precision,
	"urgent" boolean DEFAULT false NOT NULL,
	"read_ms" double precision,
	CONSTRAINT "nested_lists_connection_id_resource_parent_id_pk" PRIMARY KEY("connection_id","resource","parent_id")
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."past_versions" (
	"sequence" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "unitmirror"."past_versions_sequence_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"connection_id" text NOT NULL,
	"resource" text NOT NULL,
	"id" text NOT NULL,
	"valid_from" timestamp with time zone NOT NULL,
	"valid_to" timestamp with time zone NOT NULL,
	"deleted" boolean NOT NULL,
	"raw" jsonb NOT NULL
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."record_states" (
	"connection_id" text NOT NULL,
	"resource" text NOT NULL,
	"id" text NOT NULL,
	"scope" text DEFAULT '' NOT NULL,
	"parent_id" text,
	"hash" text,
	"deleted" boolean DEFAULT false NOT NULL,
	"origin" text,
	"updated_ms" double precision,
	"vendor_ms" double precision,
	"observed_ms" double precision,
	"seen_ms" double precision,
	"walk_ms" double precision,
	"misfits" text,
	"pending_since_ms" double precision,
	"marked_ms" double precision,
	"retry_ms" double precision,
	"failures" integer DEFAULT 0 NOT NULL,
	CONSTRAINT "record_states_id_resource_connection_id_pk" PRIMARY KEY("id","resource","connection_id")
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."runs" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "unitmirror"."runs_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"connection_id" text NOT NULL,
	"kind" text NOT NULL,
	"started_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	"finished_at" timestamp with time zone,
	"outcome" text DEFAULT 'running' NOT NULL,
	"calls" integer DEFAULT 0 NOT NULL,
	"rows_seen" integer DEFAULT 0 NOT NULL,
	"rows_repaired" integer DEFAULT 0 NOT NULL,
	"rows_deleted" integer DEFAULT 0 NOT NULL,
	"error" text
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."secrets" (
	"connection_id" text NOT NULL,
	"name" text NOT NULL,
	"sealed" text NOT NULL,
	CONSTRAINT "secrets_connection_id_name_pk" PRIMARY KEY("connection_id","name")
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."webhook_endpoints" (
	"connection_id" text PRIMARY KEY NOT NULL,
	"state" text DEFAULT 'pending' NOT NULL,
	"detail" text,
	"tag" uuid DEFAULT gen_random_uuid() NOT NULL,
	"home" text NOT NULL,
	"endpoint_id" text,
	"url" text,
	"attempt" jsonb,
	"event_types" text[],
	"event_types_read_at" timestamp with time zone,
	"checked_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "stora"."sites" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"name" text,
	"description" text,
	"phone" text,
	"address" jsonb,
	"address_line_1" text,
	"address_line_2" text,
	"address_city" text,
	"address_postal_code" text,
	"access_hours" jsonb,
	"directions" jsonb,
	"images" jsonb,
	"opened_at" timestamp with time zone,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "sites_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."unit_types" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"name" text,
	"slug" text,
	"status" text,
	"size_description" text,
	"dimensions" jsonb,
	"dimensions_length" numeric,
	"dimensions_width" numeric,
	"dimensions_height" numeric,
	"dimensions_measurement_unit" text,
	"dynamic_pricing" boolean,
	"require_insurance_coverage" boolean,
	"require_security_deposit" boolean,
	"security_deposit_minor" bigint,
	"promotion_id" text,
	"selling_points" text[],
	"images" jsonb,
	"stripe_product_id" text,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "unit_types_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."unit_type_prices" (
	"connection_id" text NOT NULL,
	"unit_type_id" text NOT NULL,
	"position" integer NOT NULL,
	"billing_period" text,
	"price_minor" bigint,
	"stripe_price_id" text,
	"currency" text,
	CONSTRAINT "unit_type_prices_pkey" PRIMARY KEY("connection_id","unit_type_id","position")
);
--> statement-breakpoint
CREATE TABLE "stora"."units" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"unit_type_id" text,
	"unit_allocation_id" text,
	"reference_id" text,
	"status" text,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "units_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."contacts" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"full_name" text,
	"email" text,
	"phone_number" text,
	"address" jsonb,
	"address_line_1" text,
	"address_line_2" text,
	"address_city" text,
	"address_state" text,
	"address_postal_code" text,
	"address_country_alpha2" text,
	"status" text,
	"type" text,
	"source" text,
	"marketing_source" text,
	"use_case" text,
	"tax_id" text,
	"company_registration_number" text,
	"identity_check_required" boolean,
	"identity_check_status" text,
	"tenancies_count" integer,
	"stripe_customer_id" text,
	"metadata" jsonb,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "contacts_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."orders" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"contact_id" text,
	"tenancy_id" text,
	"subscription_id" text,
	"coupon_id" text,
	"contract_template_id" text,
	"line_item_ids" text[],
	"status" text,
	"billing_period" text,
	"payment_method" text,
	"payment_url" text,
	"purchase_order_number" text,
	"source" text,
	"subtotal_minor" bigint,
	"tax_minor" bigint,
	"total_minor" bigint,
	"total_discount_minor" bigint,
	"total_excluding_tax_minor" bigint,
	"one_time_total_minor" bigint,
	"one_time_total_excluding_tax_minor" bigint,
	"email_notifications" jsonb,
	"metadata" jsonb,
	"starts_at" timestamp with time zone,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "orders_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."order_line_items" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"order_id" text,
	"type" text,
	"item_id" text,
	"quantity" numeric,
	"price_minor" bigint,
	"discount_total_minor" bigint,
	"tax_minor" bigint,
	"total_minor" bigint,
	"total_excluding_tax_minor" bigint,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "order_line_items_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."subscriptions" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"contact_id" text,
	"tenancy_id" text,
	"order_id" text,
	"status" text,
	"billing_period" text,
	"cancelled" boolean,
	"cancellation_reason" text,
	"starts_at" timestamp with time zone,
	"ends_at" timestamp with time zone,
	"current_period_starts_at" timestamp with time zone,
	"current_period_ends_at" timestamp with time zone,
	"stripe_subscription_id" text,
	"stripe_subscription_schedule_id" text,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "subscriptions_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."subscription_line_items" (
	"connection_id" text NOT NULL,
	"subscription_id" text NOT NULL,
	"position" integer NOT NULL,
	"type" text,
	"item_id" text,
	"quantity" numeric,
	"price_minor" bigint,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	CONSTRAINT "subscription_line_items_pkey" PRIMARY KEY("connection_id","subscription_id","position")
);
--> statement-breakpoint
CREATE TABLE "stora"."tenancies" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"contact_id" text,
	"subscription_id" text,
	"order_id" text,
	"unit_allocation_ids" text[],
	"starts_at" timestamp with time zone,
	"ends_at" timestamp with time zone,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "tenancies_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."unit_allocations" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"tenancy_id" text,
	"unit_id" text,
	"reserved_at" timestamp with time zone,
	"granted_access_at" timestamp with time zone,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "unit_allocations_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."invoices" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"contact_id" text,
	"subscription_id" text,
	"number" text,
	"status" text,
	"purchase_order_number" text,
	"subtotal_minor" bigint,
	"tax_minor" bigint,
	"total_minor" bigint,
	"amount_due_minor" bigint,
	"amount_paid_minor" bigint,
	"pre_payment_credit_notes_amount_minor" bigint,
	"post_payment_credit_notes_amount_minor" bigint,
	"period_start" timestamp with time zone,
	"period_end" timestamp with time zone,
	"finalized_at" timestamp with time zone,
	"paid_at" timestamp with time zone,
	"voided_at" timestamp with time zone,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "invoices_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."invoice_line_items" (
	"connection_id" text NOT NULL,
	"invoice_id" text NOT NULL,
	"position" integer NOT NULL,
	"type" text,
	"description" text,
	"accounting_code" text,
	"proration" boolean,
	"quantity" numeric,
	"price_minor" bigint,
	"discount_total_minor" bigint,
	"tax_minor" bigint,
	"total_minor" bigint,
	"total_excluding_tax_minor" bigint,
	"currency" text,
	CONSTRAINT "invoice_line_items_pkey" PRIMARY KEY("connection_id","invoice_id","position")
);
--> statement-breakpoint
CREATE TABLE "stora"."credit_notes" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"contact_id" text,
	"invoice_id" text,
	"number" text,
	"status" text,
	"type" text,
	"reason" text,
	"subtotal_minor" bigint,
	"total_minor" bigint,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "credit_notes_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."credit_note_line_items" (
	"connection_id" text NOT NULL,
	"credit_note_id" text NOT NULL,
	"position" integer NOT NULL,
	"type" text,
	"description" text,
	"quantity" numeric,
	"price_minor" bigint,
	"amount_minor" bigint,
	"discount_total_minor" bigint,
	"tax_minor" bigint,
	"currency" text,
	CONSTRAINT "credit_note_line_items_pkey" PRIMARY KEY("connection_id","credit_note_id","position")
);
--> statement-breakpoint
CREATE TABLE "stora"."product_categories" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"name" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "product_categories_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."products" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"category_id" text,
	"name" text,
	"description" text,
	"sku" text,
	"accounting_code" text,
	"charge_type" text,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "products_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."product_prices" (
	"connection_id" text NOT NULL,
	"product_id" text NOT NULL,
	"position" integer NOT NULL,
	"billing_period" text,
	"price_minor" bigint,
	"stripe_price_id" text,
	"currency" text,
	CONSTRAINT "product_prices_pkey" PRIMARY KEY("connection_id","product_id","position")
);
--> statement-breakpoint
CREATE TABLE "stora"."protection_levels" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"cover_level_minor" bigint,
	"account_code" text,
	"public" boolean,
	"stripe_product_id" text,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "protection_levels_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."protection_level_prices" (
	"connection_id" text NOT NULL,
	"protection_level_id" text NOT NULL,
	"position" integer NOT NULL,
	"billing_period" text,
	"price_minor" bigint,
	"stripe_price_id" text,
	"currency" text,
	CONSTRAINT "protection_level_prices_pkey" PRIMARY KEY("connection_id","protection_level_id","position")
);
--> statement-breakpoint
CREATE TABLE "stora"."coupons" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"name" text,
	"title" text,
	"code" text,
	"type" text,
	"percent" numeric,
	"amount_minor" bigint,
	"duration" text,
	"months" integer,
	"billing_period" text,
	"max_redemptions" integer,
	"public" boolean,
	"auto_apply_to" jsonb,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "coupons_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."deal_stages" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"name" text,
	"position" integer,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "deal_stages_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."deals" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"contact_id" text,
	"stage_id" text,
	"assignee_id" text,
	"creator_id" text,
	"name" text,
	"status" text,
	"lost_reason" text,
	"value_estimate" text,
	"note" text,
	"metadata" jsonb,
	"starts_at" timestamp with time zone,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "deals_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."deal_line_items" (
	"connection_id" text NOT NULL,
	"deal_id" text NOT NULL,
	"position" integer NOT NULL,
	"type" text,
	"item_id" text,
	"quantity" numeric,
	CONSTRAINT "deal_line_items_pkey" PRIMARY KEY("connection_id","deal_id","position")
);
--> statement-breakpoint
CREATE TABLE "stora"."contracts" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"contact_id" text,
	"tenancy_id" text,
	"contract_template_id" text,
	"name" text,
	"status" text,
	"sent_at" timestamp with time zone,
	"signed_at" timestamp with time zone,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "contracts_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."tasks" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"site_id" text,
	"resource_id" text,
	"assignee_id" text,
	"creator_id" text,
	"title" text,
	"description" text,
	"status" text,
	"due_at" timestamp with time zone,
	"completed_at" timestamp with time zone,
	"metadata" jsonb,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "tasks_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."notes" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"resource_id" text,
	"creator_id" text,
	"content" text,
	"metadata" jsonb,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "notes_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "stora"."identity_verifications" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"contact_id" text,
	"status" text,
	"error_code" text,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "identity_verifications_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."facilities" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"name" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "facilities_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."unit_types" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"name" text,
	"internal_account_code" text,
	"code_and_description" text,
	"deleted" boolean,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "unit_types_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."unit_groups" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"unit_type_id" text,
	"name" text,
	"group_key" text,
	"description" text,
	"attribute_description" text,
	"size" text,
	"width" numeric,
	"length" numeric,
	"height" numeric,
	"area" numeric,
	"floor" integer,
	"active_rate_type" text,
	"price_minor" bigint,
	"standard_rate_minor" bigint,
	"managed_rate_minor" bigint,
	"reduced_price_minor" bigint,
	"due_at_move_in_minor" bigint,
	"due_at_move_in_without_fees_minor" bigint,
	"due_monthly_minor" bigint,
	"average_rent" numeric,
	"occupancy_percent" numeric,
	"available_units_count" integer,
	"total_units_count" integer,
	"total_non_excluded_units_count" integer,
	"unit_amenities" jsonb,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "unit_groups_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."units" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"unit_type_id" text,
	"unit_group_id" text,
	"current_ledger_id" text,
	"current_tenant_id" text,
	"name" text,
	"description" text,
	"attribute_description" text,
	"status" text,
	"payment_status" text,
	"size" text,
	"width" numeric,
	"length" numeric,
	"height" numeric,
	"area" numeric,
	"floor" integer,
	"door_type" text,
	"door_width" numeric,
	"door_height" numeric,
	"access_type" text,
	"price_minor" bigint,
	"standard_rate_minor" bigint,
	"managed_rate_minor" bigint,
	"available_for_move_in" boolean,
	"rentable" boolean,
	"unrentable" boolean,
	"damaged" boolean,
	"complimentary" boolean,
	"company_owned" boolean,
	"deleted" boolean,
	"unit_amenities" jsonb,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "units_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."discount_plans" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"name" text,
	"description" text,
	"kind" text,
	"promotion_type" text,
	"start_date" date,
	"end_date" date,
	"turned_on" boolean,
	"auto_apply" boolean,
	"prepay_required" boolean,
	"min_occupancy_required" boolean,
	"move_in_only" boolean,
	"existing_tenant_only" boolean,
	"available_for_all_facilities" boolean,
	"facility_ids" text[],
	"deleted" boolean,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "discount_plans_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."discount_plan_discounts" (
	"connection_id" text NOT NULL,
	"discount_plan_id" text NOT NULL,
	"position" integer NOT NULL,
	"id" text,
	"discount_type" text,
	"month_number" integer,
	"amount" numeric,
	"minimum_amount" numeric,
	"maximum_amount" numeric,
	CONSTRAINT "discount_plan_discounts_pkey" PRIMARY KEY("connection_id","discount_plan_id","position")
);
--> statement-breakpoint
CREATE TABLE "storedge"."invoiceable_items" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"product_code" text,
	"kind" text,
	"description" text,
	"short_description" text,
	"amount_minor" bigint,
	"tax_total_minor" bigint,
	"total_minor" bigint,
	"required_at_move_in" boolean,
	"required_at_transfer" boolean,
	"show_in_sales_center" boolean,
	"invoiceable_amounts" jsonb,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "invoiceable_items_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."tenants" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"account_number" text,
	"first_name" text,
	"middle_initial" text,
	"last_name" text,
	"title" text,
	"business_name" text,
	"email" text,
	"username" text,
	"phone_numbers" jsonb,
	"mailing_address" jsonb,
	"tenant_account_kind_name" text,
	"current_ledger_ids" text[],
	"active" boolean,
	"delinquent" boolean,
	"tax_exempt" boolean,
	"is_military" boolean,
	"is_business" boolean,
	"blocked_payments" boolean,
	"preferences" jsonb,
	"last_sign_in_at" timestamp with time zone,
	"created_at" timestamp with time zone,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "tenants_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."ledgers" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"tenant_id" text,
	"unit_id" text,
	"lease_number" text,
	"active" boolean,
	"delinquent" boolean,
	"autopay_enabled" boolean,
	"rate_increase_exempt" boolean,
	"manage_revenue" text,
	"current_rate_minor" bigint,
	"current_account_balance_minor" bigint,
	"current_prepay_balance_minor" bigint,
	"next_charge_amount_minor" bigint,
	"next_charge_amount_by_ledger_minor" bigint,
	"rate_per_square_foot" numeric,
	"invoice_day_of_month" integer,
	"length_of_stay_in_months" integer,
	"moved_in_at" timestamp with time zone,
	"closed_on" timestamp with time zone,
	"rate_last_changed_on" timestamp with time zone,
	"paid_through" date,
	"next_charge_date" date,
	"scheduled_move_out" jsonb,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "ledgers_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."invoices" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"ledger_id" text,
	"number" text,
	"status" text,
	"kind" text,
	"total_minor" bigint,
	"account_balance_on_due_date_minor" bigint,
	"voided" boolean,
	"deleted" boolean,
	"sent_to_tenant" boolean,
	"parent_invoice_id" text,
	"parent_invoice_number" text,
	"internal_tenant_number" text,
	"internal_facility_number" text,
	"due_on" timestamp with time zone,
	"finalized_on" date,
	"created_at" timestamp with time zone,
	"updated_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "invoices_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "storedge"."invoice_line_items" (
	"connection_id" text NOT NULL,
	"invoice_id" text NOT NULL,
	"position" integer NOT NULL,
	"parent_position" integer,
	"id" text,
	"description" text,
	"full_description" text,
	"current_product_code" text,
	"quantity" numeric,
	"quantifiable" boolean,
	"prorated" boolean,
	"single_item_price_minor" bigint,
	"discount_amount_minor" bigint,
	"subtotal_minor" bigint,
	"tax_total_minor" bigint,
	"total_minor" bigint,
	"currency" text,
	CONSTRAINT "invoice_line_items_pkey" PRIMARY KEY("connection_id","invoice_id","position")
);
--> statement-breakpoint
CREATE TABLE "storedge"."leads" (
	"connection_id" text NOT NULL,
	"id" text NOT NULL,
	"facility_id" text,
	"tenant_id" text,
	"unit_id" text,
	"status" text,
	"kind" text,
	"origination" text,
	"source_name" text,
	"confirmation_number" text,
	"size" text,
	"desired_unit_size_and_price" text,
	"quoted_rate_minor" bigint,
	"reduced_price_minor" bigint,
	"due_at_move_in_minor" bigint,
	"due_monthly_minor" bigint,
	"closed" boolean,
	"urgent" boolean,
	"wait_list" boolean,
	"reservation_window" integer,
	"desired_move_in_date" date,
	"created_at" timestamp with time zone,
	"started_at" timestamp with time zone,
	"reserved_at" timestamp with time zone,
	"next_action_at" timestamp with time zone,
	"cancelled_at" timestamp with time zone,
	"moved_in_at" timestamp with time zone,
	"currency" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "leads_pkey" PRIMARY KEY("connection_id","id")
);
--> statement-breakpoint
CREATE TABLE "sources"."records" (
	"connection_id" text NOT NULL,
	"resource" text NOT NULL,
	"id" text NOT NULL,
	"parent_id" text,
	"raw" jsonb NOT NULL,
	"synced_at" timestamp with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp with time zone,
	CONSTRAINT "records_pkey" PRIMARY KEY("connection_id","resource","id")
);
--> statement-breakpoint
CREATE INDEX "events_received_at_index" ON "unitmirror"."events" USING btree ("received_at");--> statement-breakpoint
CREATE INDEX "events_connection_id_received_at_index" ON "unitmirror"."events" USING btree ("connection_id","received_at");--> statement-breakpoint
CREATE INDEX "events_unapplied_index" ON "unitmirror"."events" USING btree ("status","connection_id") WHERE status in ('received', 'failed');--> statement-breakpoint
CREATE INDEX "nested_lists_due_index" ON "unitmirror"."nested_lists" USING btree ("connection_id","resource","due_ms") WHERE due_ms is not null;--> statement-breakpoint
CREATE INDEX "past_versions_connection_id_resource_id_valid_from_index" ON "unitmirror"."past_versions" USING btree ("connection_id","resource","id","valid_from");--> statement-breakpoint
CREATE INDEX "record_states_pending_index" ON "unitmirror"."record_states" USING btree ("connection_id","resource","scope") WHERE pending_since_ms is not null;--> statement-breakpoint
CREATE INDEX "record_states_misfit_index" ON "unitmirror"."record_states" USING btree ("connection_id","resource") WHERE misfits is not null;--> statement-breakpoint
CREATE INDEX "runs_connection_id_id_index" ON "unitmirror"."runs" USING btree ("connection_id","id");--> statement-breakpoint
CREATE UNIQUE INDEX "runs_one_open_index" ON "unitmirror"."runs" USING btree ("connection_id") WHERE finished_at is null;--> statement-breakpoint
CREATE INDEX "unit_types_site_id_index" ON "stora"."unit_types" USING btree ("site_id");--> statement-breakpoint
CREATE INDEX "units_site_id_index" ON "stora"."units" USING btree ("site_id");--> statement-breakpoint
CREATE INDEX "units_unit_type_id_index" ON "stora"."units" USING btree ("unit_type_id");--> statement-breakpoint
CREATE INDEX "units_created_at_index" ON "stora"."units" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "contacts_created_at_index" ON "stora"."contacts" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "orders_contact_id_index" ON "stora"."orders" USING btree ("contact_id");--> statement-breakpoint
CREATE INDEX "orders_created_at_index" ON "stora"."orders" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "order_line_items_order_id_index" ON "stora"."order_line_items" USING btree ("order_id");--> statement-breakpoint
CREATE INDEX "subscriptions_contact_id_index" ON "stora"."subscriptions" USING btree ("contact_id");--> statement-breakpoint
CREATE INDEX "subscriptions_tenancy_id_index" ON "stora"."subscriptions" USING btree ("tenancy_id");--> statement-breakpoint
CREATE INDEX "subscriptions_created_at_index" ON "stora"."subscriptions" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "tenancies_contact_id_index" ON "stora"."tenancies" USING btree ("contact_id");--> statement-breakpoint
CREATE INDEX "tenancies_site_id_index" ON "stora"."tenancies" USING btree ("site_id");--> statement-breakpoint
CREATE INDEX "tenancies_subscription_id_index" ON "stora"."tenancies" USING btree ("subscription_id");--> statement-breakpoint
CREATE INDEX "tenancies_created_at_index" ON "stora"."tenancies" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "unit_allocations_tenancy_id_index" ON "stora"."unit_allocations" USING btree ("tenancy_id");--> statement-breakpoint
CREATE INDEX "unit_allocations_unit_id_index" ON "stora"."unit_allocations" USING btree ("unit_id");--> statement-breakpoint
CREATE INDEX "unit_allocations_created_at_index" ON "stora"."unit_allocations" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "invoices_contact_id_index" ON "stora"."invoices" USING btree ("contact_id");--> statement-breakpoint
CREATE INDEX "invoices_subscription_id_index" ON "stora"."invoices" USING btree ("subscription_id");--> statement-breakpoint
CREATE INDEX "invoices_figures_index" ON "stora"."invoices" USING btree ("created_at","finalized_at","paid_at","period_start","period_end","total_minor","subtotal_minor","tax_minor","amount_due_minor","amount_paid_minor","pre_payment_credit_notes_amount_minor","connection_id","id","site_id","currency","status","deleted_at");--> statement-breakpoint
CREATE INDEX "invoices_unsettled_index" ON "stora"."invoices" USING btree ("connection_id") WHERE status is null or status not in ('draft', 'paid', 'uncollectible', 'void');--> statement-breakpoint
CREATE INDEX "invoice_line_items_deposits_index" ON "stora"."invoice_line_items" USING btree ("connection_id","invoice_id","total_excluding_tax_minor","total_minor","price_minor","quantity") WHERE type = 'security_deposit' or description ilike 'security deposit%';--> statement-breakpoint
CREATE INDEX "credit_notes_invoice_id_index" ON "stora"."credit_notes" USING btree ("invoice_id");--> statement-breakpoint
CREATE INDEX "credit_notes_created_at_index" ON "stora"."credit_notes" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "deals_contact_id_index" ON "stora"."deals" USING btree ("contact_id");--> statement-breakpoint
CREATE INDEX "deals_created_at_index" ON "stora"."deals" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "contracts_contact_id_index" ON "stora"."contracts" USING btree ("contact_id");--> statement-breakpoint
CREATE INDEX "contracts_tenancy_id_index" ON "stora"."contracts" USING btree ("tenancy_id");--> statement-breakpoint
CREATE INDEX "contracts_created_at_index" ON "stora"."contracts" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "tasks_resource_id_index" ON "stora"."tasks" USING btree ("resource_id");--> statement-breakpoint
CREATE INDEX "tasks_created_at_index" ON "stora"."tasks" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "notes_resource_id_index" ON "stora"."notes" USING btree ("resource_id");--> statement-breakpoint
CREATE INDEX "notes_created_at_index" ON "stora"."notes" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "identity_verifications_contact_id_index" ON "stora"."identity_verifications" USING btree ("contact_id");--> statement-breakpoint
CREATE INDEX "identity_verifications_created_at_index" ON "stora"."identity_verifications" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "units_facility_id_index" ON "storedge"."units" USING btree ("facility_id");--> statement-breakpoint
CREATE INDEX "ledgers_tenant_id_index" ON "storedge"."ledgers" USING btree ("tenant_id");--> statement-breakpoint
CREATE INDEX "ledgers_unit_id_index" ON "storedge"."ledgers" USING btree ("unit_id");--> statement-breakpoint
CREATE INDEX "invoices_ledger_id_index" ON "storedge"."invoices" USING btree ("ledger_id");--> statement-breakpoint
CREATE INDEX "leads_tenant_id_index" ON "storedge"."leads" USING btree ("tenant_id");