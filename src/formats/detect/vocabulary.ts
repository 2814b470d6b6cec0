import type { RecordKind, Role } from '../layout.js';

/** Column names by role, the surest first. Case, accents, spaces and punctuation do not matter. */
type Vocabulary = Partial<Record<Role, string>>;

const TIME = `timestamp datetime opentime starttime windowstart tsepochms tsevent ts unix unixtime unixtimestamp epoch
  gmttime localtime tradetime transacttime eventtime timeperiodstart candlebegintime bartime time date tradedate
  tradingdate tradingday traddt day start begin t dt d index period
  datum zeit uhrzeit zeitstempel fecha hora fechahora data dataehora ora heure horodatage tijd tid czas tarih saat
  дата время датаивремя 日期 时间 時間 日期时间 交易日期 交易时间 日付 日時 時刻 날짜 일자 시간`;

const SYMBOL = `symbol ticker stockticker tradingsymbol tickersymbol tckrsymb sym secid tscode pair currencypair
  symbole simbolo kürzel тикер 代码 股票代码 证券代码 銘柄コード 종목코드`;

/** These name the symbol only where the values look like tickers. */
export const WEAK_SYMBOL_NAMES = 'code instrument stock security asset contract product market name s t';

const VOLUME = `volume vol basevolume realvolume totalvolume tradedvolume totaltradedquantity tottrdqty ttltrdqnty ttltradgvol
  sharestraded noofshares quantity qty tickvolume tickvol v
  volumen stück stücke volumi wolumen hacim volym objem объем объём 成交量 出来高 거래량`;

export const VOCABULARY: Record<RecordKind, Vocabulary> = {
  bars: {
    time: TIME,
    symbol: `${SYMBOL} ${WEAK_SYMBOL_NAMES}`,
    minutes: 'minutes per',
    open: `open opening opnpric first o eröffnung eröffnungskurs eroeffnung erster ouverture ouv apertura abertura
      otwarcie açılış öppning открытие откр 开盘 开盘价 開盤 開盤價 始値 시가`,
    high: `high highest hghpric hi max maximum h hoch höchst höchstkurs tageshoch haut plushaut máximo máxima massimo alto
      hoog hoogste najwyższy yüksek högsta максимум макс 最高 最高价 最高價 高値 고가`,
    low: `low lowest lwpric lo min minimum l tief tiefst tiefstkurs tagestief bas plusbas mínimo mínima bajo laag laagste
      najniższy düşük lägsta минимум мин 最低 最低价 最低價 安値 저가`,
    close: `close closing clspric closelast c schluss schlusskurs clôture fermeture cierre fechamento chiusura slot slotkoers
      zamknięcie kapanış stängning закрытие 收盘 收盘价 收盤 收盤價 終値 종가
      last latest ltp price zuletzt letzter dernier último şimdi цена`,
    volume: VOLUME,
    adjustedClose: 'adjclose adjustedclose closeadj closeadjusted',
  },
  ticks: {
    time: TIME,
    symbol: `${SYMBOL} ${WEAK_SYMBOL_NAMES}`,
    price:
      'price tradeprice last lastprice ltp lasttradedprice px p preis kurs prix precio preço prezzo цена 成交价 价格',
    bid: 'bid bidprice bestbid bidpx bp geld',
    ask: 'ask askprice bestask askpx offer ap brief',
    volume: `size tradesize lastsize lastqty ltq amount ${VOLUME} q`,
    id: 'tradeid trdmatchid aggtradeid tid id',
  },
};

/** Words that only decorate a name, as in "Open Price (USD)" or "PX_LAST". */
export const DECORATION =
  'price prices px value bar candle kurs cours precio prezzo preço de di du цена usd eur gbp inr jpy rs';

/** A time column with one of these words is not the time of the bar or trade. */
export const OTHER_TIME_WORDS =
  'close end expiry expiration maturity updated modified created collected received recv ingested offset gmtoffset';

/** A volume column with one of these words is an indicator, a part, or money. */
export const OTHER_VOLUME_WORDS =
  'ma sma ema avg average mean delta change chg pct ratio rel buy sell taker up down quote currency to value adj adjusted weighted bid ask oi';
