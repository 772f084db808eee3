<?xml version="1.0" encoding="UTF-8"?>
<!-- For jobs that run for weeks: closed segments are uploaded every hour. Give every application
     the pattern in spark-defaults.conf, or YARN uploads nothing until it ends, and the quota
     drops what was never uploaded. -->
<configuration>
  <property>
    <name>yarn.nodemanager.aux-services</name>
    <value>mapreduce_shuffle,log_quota</value>
  </property>
  <property>
    <name>yarn.nodemanager.aux-services.log_quota.class</name>
    <value>io.logquota.LogQuotaService</value>
  </property>
  <property>
    <name>yarn.nodemanager.log-quota.segment.roll-interval</name>
    <value>hourly</value>
  </property>
  <property>
    <name>yarn.log-aggregation-enable</name>
    <value>true</value>
  </property>
  <property>
    <name>yarn.nodemanager.log-aggregation.roll-monitoring-interval-seconds</name>
    <value>3600</value>
  </property>
  <!-- YARN keeps this many uploads of an application from each node: here a week. -->
  <property>
    <name>yarn.nodemanager.log-aggregation.num-log-files-per-app</name>
    <value>168</value>
  </property>
</configuration>
