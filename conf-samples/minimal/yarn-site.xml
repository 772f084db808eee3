<?xml version="1.0" encoding="UTF-8"?>
<!-- The smallest set-up: every container is held to the default quota of 1 GiB. -->
<configuration>
  <property>
    <!-- Add log_quota to the services that you already run. -->
    <name>yarn.nodemanager.aux-services</name>
    <value>mapreduce_shuffle,log_quota</value>
  </property>
  <property>
    <name>yarn.nodemanager.aux-services.log_quota.class</name>
    <value>io.logquota.LogQuotaService</value>
  </property>
</configuration>
