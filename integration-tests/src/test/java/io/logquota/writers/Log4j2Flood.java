package io.logquota.writers;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.Logger;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.appender.RollingFileAppender;
import org.apache.logging.log4j.core.appender.rolling.RolloverListener;
import org.apache.logging.log4j.core.config.ConfigurationSource;
import org.apache.logging.log4j.core.config.Configurator;
import org.apache.logging.log4j.core.config.xml.XmlConfiguration;

/**
 * A process that floods through log4j2: {@code <lines> <the XML of an appender named a> [race]}.
 */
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
    LoggerContext context = Configurator.initialize(new XmlConfiguration(null, source));
    Logger logger = LogManager.getRootLogger();
    long lines = Long.parseLong(args[0]);
    AtomicLong written = new AtomicLong();
    if (args.length == 2
        && context.getConfiguration().getAppender("a") instanceof RollingFileAppender appender) {
      appender
          .getManager()
          .addRolloverListener(
              new RolloverListener() {
                @Override
                public void rolloverTriggered(String file) {
                  if (written.get() > lines * Lines.LENGTH / 3 * 2) {
                    awaitCalm(new File(file));
                  }
                }

                @Override
                public void rolloverComplete(String file) {}
              });
    }
    LoggerFlood.run(
        lines,
        message -> {
          logger.info(message);
          written.addAndGet(message.length());
        });
    LogManager.shutdown();
  }

  /**
   * Of a live file that has just been rolled and is still empty, log4j2 makes no backup. So while
   * the early rollovers race with the service, those in the last third wait for it.
   */
  private static void awaitCalm(File file) {
    for (long size = 0; size == 0 || size != file.length(); ) {
      size = file.length();
      LockSupport.parkNanos(MILLISECONDS.toNanos(50));
    }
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

  /** As Flink has it, but for the size. The rollovers race with the service throughout. */
  public static String numbering(
      long lines, String file, String suffix, int megabytes, String fileIndex) {
    return command(
            lines,
            ("<RollingFile name='a' fileName='${env:LOGS}/%s'"
                    + " filePattern='${env:LOGS}/%1$s.%%i%s'>%s<SizeBasedTriggeringPolicy size='%d"
                    + " MB'/><DefaultRolloverStrategy max='10' fileIndex='%s'/></RollingFile>")
                .formatted(file, suffix, LAYOUT, megabytes, fileIndex))
        + " race";
  }

  /** Takes names within the container's log folder, and the XML of a triggering policy. */
  public static String rolling(long lines, String file, String backups, String policy, int most) {
    return command(
        lines,
        "<RollingFile name='a' fileName='${env:LOGS}/%s' filePattern='${env:LOGS}/%s'>%s%s<DefaultRolloverStrategy max='%d'/></RollingFile>"
            .formatted(file, backups, LAYOUT, policy, most));
  }

  private static String command(long lines, String appender) {
    return JavaCommand.of(Log4j2Flood.class, Lines.class, Logger.class, Configurator.class)
        + " "
        + lines
        + " "
        + JavaCommand.quote(appender);
  }
}
