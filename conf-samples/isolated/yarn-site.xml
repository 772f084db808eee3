<?xml version="1.0" encoding="UTF-8"?>
<!-- Keeps the jar off the NodeManager's class path. Under LinuxContainerExecutor, every user must
     be able to read it. -->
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
    <name>yarn.nodemanager.aux-services.log_quota.classpath</name>
    <value>/opt/yarn-log-quota/*</value>
  </property>
</configuration>
