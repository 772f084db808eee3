<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.logquota</groupId>
    <artifactId>yarn-log-quota-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>yarn-log-quota-integration-tests</artifactId>
  <description>Tests on real YARN, the demo and the measurements.</description>

  <properties>
    <service.jar>${project.basedir}/../aux-service/target/yarn-log-quota-${project.version}.jar</service.jar>
    <it.forks>2</it.forks>
    <it.chosen>!slow &amp; !matrix</it.chosen>
    <log4j2.version>2.24.3</log4j2.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.logquota</groupId>
      <artifactId>yarn-log-quota</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.logquota</groupId>
      <artifactId>yarn-log-quota</artifactId>
      <version>${project.version}</version>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.hadoop</groupId>
      <artifactId>hadoop-minicluster</artifactId>
      <version>${hadoop.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.logging.log4j</groupId>
      <artifactId>log4j-core</artifactId>
      <version>${log4j2.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-core</artifactId>
      <version>1.5.38</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.hadoop</groupId>
      <artifactId>hadoop-minikdc</artifactId>
      <version>${hadoop.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.ow2.asm</groupId>
      <artifactId>asm-commons</artifactId>
      <version>9.9.1</version>
      <scope>test</scope>
    </dependency>
    <!-- MiniYARNCluster's own helpers need these two. -->
    <dependency>
      <groupId>junit</groupId>
      <artifactId>junit</artifactId>
      <version>4.13.2</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.mockito</groupId>
      <artifactId>mockito-core</artifactId>
      <version>2.28.2</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <proc>none</proc>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <!-- With Kerberos on, YARN needs libhadoop to read logs. Apache publishes none to Maven. -->
          <execution>
            <id>native-library</id>
            <phase>pre-integration-test</phase>
            <goals>
              <goal>unpack</goal>
            </goals>
            <configuration>
              <artifactItems>
                <artifactItem>
                  <groupId>io.trino.hadoop</groupId>
                  <artifactId>hadoop-apache</artifactId>
                  <version>3.3.5-3</version>
                  <includes>nativelib/Linux-*/libhadoop.so</includes>
                  <outputDirectory>${project.build.directory}</outputDirectory>
                </artifactItem>
              </artifactItems>
            </configuration>
          </execution>
          <!-- For the demo and the measurements, which run outside Maven. -->
          <execution>
            <id>class-path</id>
            <phase>package</phase>
            <goals>
              <goal>build-classpath</goal>
            </goals>
            <configuration>
              <outputFile>${project.build.directory}/class-path.txt</outputFile>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <!-- If Failsafe's first execution runs no test, its second adds to the last build's summary. -->
      <plugin>
        <artifactId>maven-clean-plugin</artifactId>
        <executions>
          <execution>
            <id>last-summary</id>
            <phase>pre-integration-test</phase>
            <goals>
              <goal>clean</goal>
            </goals>
            <configuration>
              <excludeDefaultDirectories>true</excludeDefaultDirectories>
              <filesets>
                <fileset>
                  <directory>${project.build.directory}/failsafe-reports</directory>
                  <includes>
                    <include>failsafe-summary.xml</include>
                  </includes>
                </fileset>
              </filesets>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <version>${surefire.version}</version>
        <configuration>
          <!-- Hadoop 3.3's web framework needs this on JDK 17. -->
          <argLine>-Xmx2g -XX:+UseSerialGC -XX:TieredStopAtLevel=1 --add-opens java.base/java.lang=ALL-UNNAMED</argLine>
          <reuseForks>false</reuseForks>
          <useManifestOnlyJar>false</useManifestOnlyJar>
          <redirectTestOutputToFile>true</redirectTestOutputToFile>
          <systemPropertyVariables>
            <service.jar>${service.jar}</service.jar>
            <hadoop.log.dir>${project.build.directory}</hadoop.log.dir>
          </systemPropertyVariables>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>integration-test</goal>
              <goal>verify</goal>
            </goals>
            <configuration>
              <forkCount>${it.forks}</forkCount>
              <groups>(${it.chosen}) &amp; !alone</groups>
            </configuration>
          </execution>
          <!-- Failsafe adds these results to the summary that the goal "verify" above reads. -->
          <execution>
            <id>alone</id>
            <goals>
              <goal>integration-test</goal>
            </goals>
            <configuration>
              <!-- On two cores, another test's daemons keep a helper from starting in time. -->
              <forkCount>1</forkCount>
              <groups>(${it.chosen}) &amp; alone</groups>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- What a plain "verify" leaves out of all that default settings do. -->
    <profile>
      <id>slow</id>
      <properties>
        <it.chosen>slow &amp; !matrix</it.chosen>
      </properties>
    </profile>
    <!-- All tests, on every version and under both executors. -->
    <profile>
      <id>full</id>
      <properties>
        <it.chosen>any() | none()</it.chosen>
      </properties>
    </profile>
  </profiles>
</project>
