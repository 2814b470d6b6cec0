declare module 'pgpass' {
  export default function pgpass(login: object, done: (password?: string) => void): void;
}
