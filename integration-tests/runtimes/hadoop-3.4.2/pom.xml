<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.logquota</groupId>
    <artifactId>yarn-log-quota-runtimes</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>yarn-log-quota-hadoop-3.4.2</artifactId>
  <packaging>pom</packaging>

  <dependencies>
    <dependency>
      <groupId>org.apache.hadoop</groupId>
      <artifactId>hadoop-minicluster</artifactId>
      <version>3.4.2</version>
    </dependency>
    <dependency>
      <groupId>org.apache.hadoop</groupId>
      <artifactId>hadoop-yarn-applications-distributedshell</artifactId>
      <version>3.4.2</version>
    </dependency>
  </dependencies>
</project>
