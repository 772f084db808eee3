package io.logquota.writers;

import ch.qos.logback.core.Context;
import ch.qos.logback.core.ContextBase;
import ch.qos.logback.core.encoder.EchoEncoder;
import ch.qos.logback.core.rolling.FixedWindowRollingPolicy;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.TriggeringPolicyBase;
import io.logquota.testing.JavaCommand;
import io.logquota.testing.Lines;
import java.io.File;

/**
 * A process that floods through logback: {@code <lines> <file> <pattern> <lines for each file>}.
 */
public final class LogbackFlood {
  private LogbackFlood() {}

  public static void main(String[] args) {
    Context context = new ContextBase();
    RollingFileAppender<String> appender = new RollingFileAppender<>();
    appender.setContext(context);
    appender.setFile(args[1]);
    appender.setEncoder(new EchoEncoder<>());
    FixedWindowRollingPolicy window = new FixedWindowRollingPolicy();
    window.setContext(context);
    window.setParent(appender);
    window.setFileNamePattern(args[2]);
    window.start();
    appender.setRollingPolicy(window);
    // logback's own size trigger asks for the visible file's length, which segments keep small.
    TriggeringPolicyBase<String> trigger =
        new TriggeringPolicyBase<>() {
          @Override
          public boolean isTriggeringEvent(File file, String event) {
            long line = Long.parseLong(event.substring(1, 13));

            return line > 0 && line % Long.parseLong(args[3]) == 0;
          }
        };
    trigger.start();
    appender.setTriggeringPolicy(trigger);
    appender.start();
    LoggerFlood.run(Long.parseLong(args[0]), appender::doAppend);
    appender.stop();
    context.getExecutorService().shutdown();
  }

  public static String command(long lines, String file, String suffix, long linesPerFile) {
    return "%s %d $LOGS/%s $LOGS/%3$s.%%i%s %d"
        .formatted(
            JavaCommand.of(LogbackFlood.class, Lines.class, Context.class),
            lines,
            file,
            suffix,
            linesPerFile);
  }
}
