<?xml version="1.0" encoding="UTF-8"?>
<!-- Goes beside yarn-site.xml. Reports who would be capped, and changes no file. -->
<configuration>
  <property>
    <name>yarn.nodemanager.log-quota.mode</name>
    <value>observe</value>
  </property>
</configuration>
