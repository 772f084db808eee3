package io.logquota.writers;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.Logger;
import org.apache.logging.log4j.core.config.ConfigurationSource;
import org.apache.logging.log4j.core.config.Configurator;
import org.apache.logging.log4j.core.config.xml.XmlConfiguration;

/** A process that floods through log4j2: {@code <lines> <the XML of an appender named a>}. */
public final class Log4j2Flood {
  private static final String LAYOUT = "<PatternLayout pattern='%m%n'/>";

  private Log4j2Flood() {}

  public static void main(String[] args) throws IOException {
    String xml =
        "<Configuration status='warn'><Appenders>"
            + args[1]
            + "</Appenders><Loggers><Root level='info'><AppenderRef"
            + " ref='a'/></Root></Loggers></Configuration>";
    ConfigurationSource source =
        new ConfigurationSource(new ByteArrayInputStream(xml.getBytes(UTF_8)));
    Configurator.initialize(new XmlConfiguration(null, source));
    Logger logger = LogManager.getRootLogger();
    long lines = Long.parseLong(args[0]);
    LoggerFlood.run(lines, logger::info);

    LogManager.shutdown();
  }

  public static String console(long lines) {
    return command(lines, "<Console name='a' target='SYSTEM_ERR'>" + LAYOUT + "</Console>");
  }

  /** Takes the name of an appender that writes one file, such as {@code MemoryMappedFile}. */
  public static String file(long lines, String appender, String file) {
    return command(
        lines,
        "<%s name='a' fileName='${env:LOGS}/%s' immediateFlush='false'>%s</%1$s>"
            .formatted(appender, file, LAYOUT));
  }

  /** As Flink has it, but for the size. */
  public static String numbering(
      long lines, String file, String suffix, int megabytes, String fileIndex) {
    return command(
        lines,
        ("<RollingFile name='a' fileName='${env:LOGS}/%s'"
                + " filePattern='${env:LOGS}/%1$s.%%i%s'>%s<SizeBasedTriggeringPolicy size='%d"
                + " MB'/><DefaultRolloverStrategy max='10' fileIndex='%s'/></RollingFile>")
            .formatted(file, suffix, LAYOUT, megabytes, fileIndex));
  }

  /** Takes names within the container's log folder, and the XML of a triggering policy. */
  public static String rolling(long lines, String file, String backups, String policy, int most) {
    return command(
        lines,
        "<RollingFile name='a' fileName='${env:LOGS}/%s' filePattern='${env:LOGS}/%s'>%s%s<DefaultRolloverStrategy max='%d'/></RollingFile>"
            .formatted(file, backups, LAYOUT, policy, most));
  }

  /** Rolls by size, and has log4j2 delete all but the newest backups. */
  public static String deleting(long lines, int megabytes, int kept) {
    return command(
        lines,
        ("<RollingFile name='a' fileName='${env:LOGS}/app.log'"
                + " filePattern='${env:LOGS}/app.log.%%i'>%s<SizeBasedTriggeringPolicy size='%d"
                + " MB'/><DefaultRolloverStrategy fileIndex='nomax'><Delete"
                + " basePath='${env:LOGS}'><IfFileName glob='app.log.*'><IfAccumulatedFileCount"
                + " exceeds='%d'/></IfFileName></Delete></DefaultRolloverStrategy></RollingFile>")
            .formatted(LAYOUT, megabytes, kept));
  }

  private static String command(long lines, String appender) {
    return JavaCommand.of(Log4j2Flood.class, Lines.class, Logger.class, Configurator.class)
        + " "
        + lines
        + " "
        + JavaCommand.quote(appender);
  }
}
