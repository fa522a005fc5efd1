-- Release 0.1.0 had other views under the reports. They go, except those on which a user's own views depend.
do $$
declare
  statement text;
  dropped_some boolean := true;
begin
  while dropped_some loop
    dropped_some := false;
    for statement in
      select format('drop view %s', oid::regclass) from pg_class
      where relnamespace = to_regnamespace('reports_base_0_1') and relkind = 'v'
      union all
      select format('drop routine %s', oid::regprocedure) from pg_proc
      where pronamespace = to_regnamespace('reports_base_0_1')
      union all
      select 'drop schema reports_base_0_1' where to_regnamespace('reports_base_0_1') is not null
    loop
      begin
        execute statement;
        dropped_some := true;
      exception when dependent_objects_still_exist or insufficient_privilege then
        null;
      end;
    end loop;
  end loop;
end $$;
