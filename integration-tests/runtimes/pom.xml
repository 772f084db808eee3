<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.logquota</groupId>
    <artifactId>yarn-log-quota-parent</artifactId>
    <version>0.2.0</version>
    <relativePath>../..</relativePath>
  </parent>
  <artifactId>yarn-log-quota-runtimes</artifactId>
  <packaging>pom</packaging>
  <description>What the integration tests run as processes. Each module fills its target/jars.</description>

  <modules>
    <module>hadoop-2.7.7</module>
    <module>hadoop-2.8.5</module>
    <module>hadoop-2.10.2</module>
    <module>hadoop-3.1.1</module>
    <module>hadoop-3.2.4</module>
    <module>hadoop-3.4.2</module>
    <module>hadoop-3.5.0</module>
    <module>spark</module>
  </modules>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <phase>pre-integration-test</phase>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
            <configuration>
              <includeScope>runtime</includeScope>
              <silent>true</silent>
              <outputDirectory>${project.build.directory}/jars</outputDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <!-- Only slow tests run Flink and Tez. -->
  <profiles>
    <profile>
      <id>slow</id>
      <modules>
        <module>flink</module>
        <module>tez</module>
      </modules>
    </profile>
    <profile>
      <id>full</id>
      <modules>
        <module>flink</module>
        <module>tez</module>
      </modules>
    </profile>
    <profile>
      <id>lint</id>
      <modules>
        <module>flink</module>
        <module>tez</module>
      </modules>
    </profile>
  </profiles>
</project>
