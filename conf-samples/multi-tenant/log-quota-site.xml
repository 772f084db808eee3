<?xml version="1.0" encoding="UTF-8"?>
<!-- Goes beside yarn-site.xml. A change applies to running containers, with no restart. -->
<configuration>
  <!-- Each container gets 512 MiB, and may ask for up to 4 GiB. -->
  <property>
    <name>yarn.nodemanager.log-quota.container.max-size</name>
    <value>512m</value>
  </property>
  <property>
    <name>yarn.nodemanager.log-quota.container.max-size-limit</name>
    <value>4g</value>
  </property>
  <!-- Spark's driver in cluster mode is an application master. -->
  <property>
    <name>yarn.nodemanager.log-quota.am.container.max-size</name>
    <value>2g</value>
  </property>
  <!-- On one node, finished containers included. -->
  <property>
    <name>yarn.nodemanager.log-quota.application.max-size</name>
    <value>8g</value>
  </property>
  <property>
    <name>yarn.nodemanager.log-quota.user.max-size</name>
    <value>20g</value>
  </property>
  <!-- The user "etl" gets more, and the user "sandbox" loses the container instead of the logs. -->
  <property>
    <name>yarn.nodemanager.log-quota.user.etl.user.max-size</name>
    <value>50g</value>
  </property>
  <property>
    <name>yarn.nodemanager.log-quota.user.sandbox.overflow</name>
    <value>kill</value>
  </property>
</configuration>
