import './home.css';
import './reference.css';
import './tools.css';

export { default } from 'vitepress/theme';
