<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.logquota</groupId>
    <artifactId>yarn-log-quota-runtimes</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>yarn-log-quota-tez</artifactId>

  <properties>
    <maven.compiler.release>8</maven.compiler.release>
    <maven.compiler.proc>none</maven.compiler.proc>
    <tez.version>0.10.4</tez.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.apache.tez</groupId>
      <artifactId>tez-dag</artifactId>
      <version>${tez.version}</version>
    </dependency>
  </dependencies>

  <build>
    <finalName>job</finalName>
  </build>
</project>
