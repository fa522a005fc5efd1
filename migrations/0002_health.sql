CREATE TABLE "unitmirror"."alert_duties" (
	"channel" text PRIMARY KEY NOT NULL,
	"holder" uuid NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."alerts" (
	"connection_id" text NOT NULL,
	"channel" text NOT NULL,
	"alarmed_at" timestamp with time zone,
	"changed_at" timestamp with time zone,
	"claimed_until" timestamp with time zone,
	CONSTRAINT "alerts_connection_id_channel_pk" PRIMARY KEY("connection_id","channel")
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."processes" (
	"id" uuid PRIMARY KEY NOT NULL,
	"receives" boolean NOT NULL,
	"works" boolean NOT NULL,
	"started_at" timestamp with time zone DEFAULT now() NOT NULL,
	"seen_at" timestamp with time zone DEFAULT now() NOT NULL,
	"stopped" boolean DEFAULT false NOT NULL,
	"alone_since" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "unitmirror"."stalls" (
	"connection_id" text NOT NULL,
	"work" text NOT NULL,
	"cause" text NOT NULL,
	"since" timestamp with time zone DEFAULT now() NOT NULL,
	"seen_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "stalls_connection_id_work_pk" PRIMARY KEY("connection_id","work")
);
--> statement-breakpoint
ALTER TABLE "unitmirror"."connections" ADD COLUMN "lag_seconds" integer DEFAULT 60 NOT NULL;--> statement-breakpoint
ALTER TABLE "unitmirror"."connections" ADD COLUMN "holds_earlier_rows" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "unitmirror"."connections" ADD COLUMN "secret_problem" text;--> statement-breakpoint
ALTER TABLE "unitmirror"."connections" ADD COLUMN "secret_problem_process" uuid;--> statement-breakpoint
ALTER TABLE "unitmirror"."connections" ADD COLUMN "round_started_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "unitmirror"."events" ADD COLUMN "replayed_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "unitmirror"."lists" ADD COLUMN "first_success_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "unitmirror"."lists" ADD COLUMN "left_out" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "unitmirror"."runs" ADD COLUMN "progress_at" timestamp with time zone;--> statement-breakpoint
UPDATE "unitmirror"."lists" SET "left_out" = true WHERE "skipped" LIKE 'No longer part of this connection%';
