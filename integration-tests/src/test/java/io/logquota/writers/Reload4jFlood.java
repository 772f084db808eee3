package io.logquota.writers;

import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import java.lang.reflect.Field;
import java.time.LocalDate;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.yarn.ContainerLogAppender;
import org.apache.log4j.DailyRollingFileAppender;
import org.apache.log4j.LogManager;
import org.apache.log4j.Logger;
import org.apache.log4j.PropertyConfigurator;

/** A process that floods through reload4j: {@code <lines> <appender class> <property=value>...}. */
public final class Reload4jFlood {
  private static final long EVENTS_PER_DAY = 30_000;

  private Reload4jFlood() {}

  public static void main(String[] args) {
    // Else reload4j first applies whatever settings a jar on the class path has.
    System.setProperty("log4j.defaultInitOverride", "true");
    Properties settings = new Properties();
    settings.put("log4j.rootLogger", "INFO,a");
    settings.put("log4j.appender.a", args[1]);
    settings.put("log4j.appender.a.layout", "org.apache.log4j.PatternLayout");
    settings.put("log4j.appender.a.layout.ConversionPattern", "%m%n");
    for (String property : List.of(args).subList(2, args.length)) {
      settings.put("log4j.appender.a." + property.split("=")[0], property.split("=")[1]);
    }
    PropertyConfigurator.configure(settings);
    Logger logger = Logger.getRootLogger();
    AtomicLong events = new AtomicLong();
    LoggerFlood.run(
        Long.parseLong(args[0]),
        message -> {
          if (events.incrementAndGet() % EVENTS_PER_DAY == 0
              && logger.getAppender("a") instanceof DailyRollingFileAppender daily) {
            endDay(daily, events.get() / EVENTS_PER_DAY);
          }
          logger.info(message);
        });
    LogManager.shutdown();
  }

  /** The appender has no clock to replace, so it is told that its file is from a day long past. */
  private static void endDay(DailyRollingFileAppender appender, long day) {
    try {
      Field name = DailyRollingFileAppender.class.getDeclaredField("scheduledFilename");
      Field nextCheck = DailyRollingFileAppender.class.getDeclaredField("nextCheck");
      Field.setAccessible(new Field[] {name, nextCheck}, true);
      name.set(appender, appender.getFile() + "." + LocalDate.ofEpochDay(day));
      nextCheck.set(appender, 0L);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }

  public static String command(long lines, Class<?> appender, String properties) {
    return "%s %d %s %s"
        .formatted(
            JavaCommand.of(
                Reload4jFlood.class, Lines.class, Logger.class, ContainerLogAppender.class),
            lines,
            appender.getName(),
            properties);
  }
}
