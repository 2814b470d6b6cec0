import static org.apache.spark.sql.functions.*;

import java.util.Properties;
import org.apache.spark.sql.*;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.expressions.WindowSpec;

/** The benchmark's Spark peer: "load FOLDER JDBC_URL" or "anomalies FOLDER OUT". */
public class Jobs {
  public static void main(String[] args) {
    int cores = Runtime.getRuntime().availableProcessors();
    SparkSession spark = SparkSession.builder()
        .master("local[*]")
        .config("spark.ui.enabled", false)
        .config("spark.log.level", "ERROR")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.sql.session.timeZone", "UTC")
        .config("spark.sql.shuffle.partitions", cores * 4)
        .getOrCreate();
    Dataset<Row> bars = spark.read()
        .option("header", true)
        .schema("ts timestamp, open double, high double, low double, close double, volume double")
        .csv(args[1])
        .withColumn("symbol", concat(substring_index(col("_metadata.file_name"), "__", 1), lit(".NSE")))
        .na().drop();
    if (args[0].equals("load")) load(spark, bars, args[2]);
    else anomalies(bars, args[2]);
    spark.stop();
  }

  static void load(SparkSession spark, Dataset<Row> bars, String url) {
    Properties jdbc = new Properties();
    jdbc.put("reWriteBatchedInserts", "true");
    // Longer statements make the driver and the server wait for each other on a Unix socket.
    jdbc.put("reWriteBatchedInsertsSize", "512");
    Dataset<Row> stored = spark.read().jdbc(url, "minute_bars", jdbc).select("symbol", "ts");
    // The table starts empty, so a broadcast spares Spark the shuffle.
    bars.join(broadcast(stored), new String[] {"symbol", "ts"}, "left_anti")
        .write().mode("append").option("batchsize", 10_000).jdbc(url, "minute_bars", jdbc);
  }

  static void anomalies(Dataset<Row> bars, String out) {
    WindowSpec history = Window.partitionBy("symbol").orderBy("ts");
    Column price = abs(col("price_change_pct")).gt(0.5);
    Column volume = col("volume_change_pct").gt(2);
    bars.select(col("symbol"), col("ts").as("timestamp"), col("close"), col("volume"),
            lag("close", 1).over(history).as("prev_close"),
            avg("volume").over(history.rowsBetween(-10, -1)).as("avg_volume"))
        .withColumn("price_change_pct", change("close", "prev_close"))
        .withColumn("volume_change_pct", change("volume", "avg_volume"))
        .filter(price.or(volume))
        .withColumn("anomaly_type", when(price.and(volume), "Price+Volume").when(price, "Price").otherwise("Volume"))
        .write().mode("overwrite").csv(out);
  }

  static Column change(String value, String base) {
    return when(col(base).notEqual(0), col(value).minus(col(base)).divide(col(base)).multiply(100)).otherwise(0);
  }
}
