CREATE TABLE "unitmirror"."stalls" (
	"connection_id" text NOT NULL,
	"work" text NOT NULL,
	"cause" text NOT NULL,
	"since" timestamp with time zone DEFAULT now() NOT NULL,
	"seen_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "stalls_connection_id_work_pk" PRIMARY KEY("connection_id","work")
);
