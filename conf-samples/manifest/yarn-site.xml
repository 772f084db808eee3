<?xml version="1.0" encoding="UTF-8"?>
<!-- Loads services from aux-services.json, and again when that changes. YARN then ignores
     yarn.nodemanager.aux-services, so list your other services in the manifest too. The jar must
     be on the NodeManager's class path from its start. -->
<configuration>
  <property>
    <name>yarn.nodemanager.aux-services.manifest.enabled</name>
    <value>true</value>
  </property>
  <property>
    <name>yarn.nodemanager.aux-services.manifest</name>
    <value>file:///etc/hadoop/conf/aux-services.json</value>
  </property>
  <property>
    <name>yarn.nodemanager.aux-services.manifest.reload-ms</name>
    <value>10000</value>
  </property>
</configuration>
